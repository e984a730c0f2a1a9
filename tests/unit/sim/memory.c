// SPDX-License-Identifier: GPL-2.0-only
/*
 * Resident pages in LRU order, the pool's tiers, and a disk. The times are
 * instructions counted in emulation, with a disk that is slowed to match.
 */
#include "sim.h"

#define KERNEL_TIME	10000	/* for a fault, and again for an eviction */
#define TOUCH_TIME	1000
#define FAST_WRITE	35000
#define FAST_READ	6000
#define DENSE_WRITE	140000
#define DENSE_READ	60000
#define DISK_READ	2000000
#define DISK_WRITE	163840	/* a page at 25 MB/s */
#define WRITES_QUEUED	32	/* pages' worth, before the writer waits */

/* By the logarithm of the group's pages: between one and eight, these are interpolated. */
static const u32 group_percent[] = { 100, 94, 89, 84 };
static const u32 group_read[] = { DENSE_READ, 100000, 180000, 340000 };

#define OVERFULL	PERCENT(71)
#define OUT_OF_MEMORY	PERCENT(90)

void memory_init(struct sim *sim, enum disk disk)
{
	u32 tenths = disk == FAST_DISK ? 1 : disk == SLOW_DISK ? 100 : 10;

	INIT_LIST_HEAD(&sim->resident_list);
	INIT_LIST_HEAD(&sim->young_list);
	INIT_LIST_HEAD(&sim->dense_list);
	sim->view = (struct ccs_view){
		.has_disk = disk != NO_DISK,
		.fast = { .write = FAST_WRITE, .read = FAST_READ },
		.dense = { .write = DENSE_WRITE, .read = DENSE_READ },
		.disk = { 0, DISK_WRITE / 10 * tenths, DISK_READ / 10 * tenths },
	};
}

static struct sim_page *oldest(struct list_head *list)
{
	return list->next == list ? NULL : list_first_entry(list, struct sim_page, age);
}

static void move(struct sim *sim, struct sim_page *page, enum tier tier, u32 size)
{
	if (page->tier == YOUNG || page->tier == DENSE) {
		list_del(&page->age);
		sim->pool_size -= page->size;
		sim->now.pooled[page->region]--;
	}
	sim->young += (tier == YOUNG) - (page->tier == YOUNG);
	page->tier = tier;
	page->size = size;
	if (tier == YOUNG || tier == DENSE) {
		list_add_tail(&page->age, tier == YOUNG ? &sim->young_list : &sim->dense_list);
		sim->pool_size += size;
		sim->now.pooled[page->region]++;
	}
	sim->now.pool = DIV_ROUND_UP(sim->pool_size, CCS_ONE);
}

/* Returns the page's size in a group of @pages. Encoding scales as decoding does. */
static u32 regroup(struct sim *sim, struct sim_page *page, u32 pages)
{
	page->group_pages = pages;
	sim->now.time += (page->dense_in ? DENSE_READ : FAST_READ) +
			 (u64)DENSE_WRITE * group_read[ilog2(pages)] / DENSE_READ / pages;
	return page->dense_size * group_percent[ilog2(pages)] / 100;
}

static void make_dense(struct sim *sim)
{
	u32 i;

	sim->groups++;
	for (i = 0; i < sim->plan.group && sim->young; i++) {
		struct sim_page *page = oldest(&sim->young_list);

		page->group = 2 * sim->groups;
		move(sim, page, DENSE, regroup(sim, page, sim->plan.group));
	}
}

static void write_out(struct sim *sim, struct sim_page *page)
{
	u64 queue = (u64)WRITES_QUEUED * sim->view.disk.write;
	u32 size = page->size;

	if (page->tier != DENSE)
		page->group_pages = 0;
	if (page->content != NOISE && page->group_pages * 2 <= sim->plan.group_out &&
	    sim->plan.group_out)
		size = regroup(sim, page, sim->plan.group_out);
	page->group = 2 * (sim->disk_pages++ / GROUP) + 1;
	move(sim, page, DISK, size);
	sim->now.written++;
	sim->disk_idle_at = max(sim->disk_idle_at, sim->now.time) +
			    (u64)sim->view.disk.write * size / CCS_ONE;
	if (sim->disk_idle_at > sim->now.time + queue)
		sim->now.time = sim->disk_idle_at - queue;
}

static void read_disk(struct sim *sim)
{
	sim->now.time = max(sim->disk_idle_at, sim->now.time) + sim->view.disk.read;
}

static void follow_plan(struct sim *sim)
{
	while (sim->now.pool > sim->plan.target) {
		struct sim_page *young = oldest(&sim->young_list);
		struct sim_page *dense = oldest(&sim->dense_list);
		bool overfull = sim->now.pool > OVERFULL;

		if (young && (sim->young > sim->plan.young || overfull))
			make_dense(sim);
		else if (sim->view.has_disk && (sim->plan.spill || overfull))
			write_out(sim, !dense || (young && young->epoch < dense->epoch) ?
				  young : dense);
		else
			break;
	}
	sim->killed |= sim->now.pool > OUT_OF_MEMORY;
}

static void store(struct sim *sim, struct sim_page *page)
{
	bool raw = page->content == NOISE;
	bool refused = sim->view.has_disk && (raw || !rule_admits(sim, page));
	bool as_it_is = refused && sim->plan.raw_out;

	page->dense_in = sim->plan.dense_in;
	if (!raw && !as_it_is)
		sim->now.time += page->dense_in ? DENSE_WRITE : FAST_WRITE;
	sim->new_pages++;
	sim->since_decay += !refused;
	sim->stayed += !refused;
	if (!raw || !refused)
		history_stamp(sim, page, refused);
	move(sim, page, YOUNG,
	     as_it_is ? CCS_ONE : page->dense_in ? page->dense_size : page->fast_size);
	if (refused)
		write_out(sim, page);
}

static void evict(struct sim *sim)
{
	struct sim_page *page = list_first_entry(&sim->resident_list, struct sim_page, lru);

	list_del(&page->lru);
	page->resident = false;
	sim->resident--;
	sim->now.time += KERNEL_TIME;
	if (page->content == FILE_DATA)
		return;
	sim->evicted += page->was_read;
	sim->evicted_changed += page->was_read && page->changed;
	if (page->tier == NOWHERE)
		store(sim, page);
	else
		sim->copies -= page->counted;
}

static bool was_cached(struct sim *sim, u32 group)
{
	int i;

	for (i = 0; i < CACHED; i++)
		if (sim->cached[i] == group)
			return true;
	sim->cached[sim->cache_next++ % CACHED] = group;
	return false;
}

static void drop_copy(struct sim *sim, struct sim_page *page)
{
	u32 i;

	/* A group is made again once a few scattered members have died. */
	if (page->tier == DENSE && !sim->was_in_order)
		for (i = 1; i < min(page->group_pages, 4U); i++)
			regroup(sim, page, page->group_pages);
	sim->copies -= page->counted;
	history_forget(sim, page);
	move(sim, page, NOWHERE, 0);
}

static void load(struct sim *sim, struct sim_page *page)
{
	rule_note_read(sim, page);
	if (page->tier == YOUNG || (!page->group_pages && page->size < CCS_ONE))
		sim->now.time += page->dense_in ? DENSE_READ : FAST_READ;
	if (page->tier != YOUNG && !was_cached(sim, page->group)) {
		/* Read-ahead brings a run's next group too. */
		if (page->tier == DISK && !(sim->was_in_order && page->group & 2))
			read_disk(sim);
		if (page->group_pages)
			sim->now.time += group_read[ilog2(page->group_pages)];
	}
	page->was_read = true;
	page->changed = false;
	sim->copies += page->counted;
	if (rule_keeps(sim, page)) {
		if (page->counted)
			history_stamp(sim, page, false);
		move(sim, page, page->tier, page->size);
	} else {
		drop_copy(sim, page);
	}
}

void memory_touch(struct sim *sim, struct sim_page *page, bool write)
{
	sim->now.time += TOUCH_TIME;
	if (page->resident) {
		list_del(&page->lru);
	} else {
		sim->now.time += KERNEL_TIME;
		if (page->tier != NOWHERE) {
			load(sim, page);
		} else if (page->content == FILE_DATA) {
			read_disk(sim);
			if (page->seen)
				rule_note_refault(sim);
		}
		page->resident = true;
		page->seen = true;
		sim->resident++;
	}
	list_add_tail(&page->lru, &sim->resident_list);
	page->changed |= write;
	if (write && page->tier != NOWHERE)
		drop_copy(sim, page);

	while (sim->resident + sim->now.pool > RAM && !sim->killed) {
		evict(sim);
		rule_step(sim);
		follow_plan(sim);
	}
}
