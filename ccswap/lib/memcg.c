// SPDX-License-Identifier: GPL-2.0-only
#include <linux/atomic.h>
#include <linux/cgroup.h>
#include <linux/minmax.h>
#include <linux/nodemask.h>
#include <linux/page_counter.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>

#include "compat.h"
#include "memcg.h"

/* Reclaim has freed up to this part of a limit by the time that it calls a shrinker. */
#define NEARLY	16

/* The root has no limit, and no protection. */
#define for_each_level(counter, memcg) \
	for (counter = &(memcg)->memory; counter->parent; counter = counter->parent)

u64 ccs_memcg_number(struct mem_cgroup *memcg)
{
	return cgroup_ino(memcg->css.cgroup);
}

bool ccs_memcg_is_current(struct mem_cgroup *memcg)
{
	bool is;

	rcu_read_lock();
	is = mem_cgroup_from_task(current) == memcg;
	rcu_read_unlock();
	return is;
}

bool ccs_memcg_is_at_limit(struct mem_cgroup *memcg)
{
	struct page_counter *counter;

	for_each_level(counter, memcg) {
		unsigned long limit = min(READ_ONCE(counter->max), READ_ONCE(counter->high));

		if (page_counter_read(counter) + 2 * MEMCG_CHARGE_BATCH >= limit - limit / NEARLY)
			return true;
	}
	return false;
}

unsigned long ccs_memcg_excess(struct mem_cgroup *memcg)
{
	struct page_counter *counter;
	long excess = 0;

	for_each_level(counter, memcg)
		excess = max_t(long, excess, page_counter_read(counter) + MEMCG_CHARGE_BATCH -
					     READ_ONCE(counter->max));
	return excess;
}

/* A page is counted by the classic lists or by the generations, never by both. */
static long zone_lru_pages(struct lruvec *lruvec, int zone)
{
	enum lru_list lru;
	long pages = 0;

	for_each_evictable_lru(lru)
		pages += mem_cgroup_get_zone_lru_size(lruvec, lru, zone);
#ifdef CONFIG_LRU_GEN
	for (int gen = 0; gen < MAX_NR_GENS; gen++)
		for (int type = 0; type < ANON_AND_FILE; type++)
			pages += READ_ONCE(lruvec->lrugen.nr_pages[gen][type][zone]);
#endif
	return pages;
}

unsigned long ccs_memcg_lru_pages(struct mem_cgroup *memcg)
{
	long pages = 0;
	int node, zone;

	for_each_online_node(node)
		for (zone = 0; zone < MAX_NR_ZONES; zone++)
			pages += zone_lru_pages(&memcg->nodeinfo[node]->lruvec, zone);
	return max(pages, 0L);
}

/*
 * The kernel works out the effective protection only while it reclaims, and a pool may
 * have to shrink without that. So a setting also counts if every cgroup above has enough
 * for all that its children claim.
 */
static bool is_below(struct mem_cgroup *memcg, unsigned long usage, enum ccs_protection which)
{
	unsigned long claimed = usage, setting = 0;
	bool hard = which == CCS_BELOW_MIN, covered = true;
	struct page_counter *counter;

	for_each_level(counter, memcg) {
		setting = hard ? READ_ONCE(counter->min) : READ_ONCE(counter->low);
		covered &= claimed <= setting;
		claimed = atomic_long_read(hard ? &counter->parent->children_min_usage :
						  &counter->parent->children_low_usage);
	}
	counter = &memcg->memory;
	return setting &&
	       (covered || usage <= (hard ? READ_ONCE(counter->emin) : READ_ONCE(counter->elow)));
}

enum ccs_protection ccs_memcg_protection(struct mem_cgroup *memcg, unsigned long uncharged)
{
	unsigned long usage = page_counter_read(&memcg->memory) + uncharged;

	if (is_below(memcg, usage, CCS_BELOW_MIN))
		return CCS_BELOW_MIN;
	return is_below(memcg, usage, CCS_BELOW_LOW) ? CCS_BELOW_LOW : CCS_UNPROTECTED;
}

void ccs_memcg_charge_bio(struct mem_cgroup *memcg, struct bio *bio)
{
#ifdef CONFIG_BLK_CGROUP
	struct cgroup_subsys_state *css = cgroup_get_e_css(memcg->css.cgroup, &io_cgrp_subsys);

	if (ccs_bio_skip_throttle(bio))
		bio_associate_blkg_from_css(bio, css);
	if (css)
		css_put(css);
#endif
}
