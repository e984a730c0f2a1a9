// SPDX-License-Identifier: GPL-2.0-only
#include <linux/atomic.h>
#include <linux/cpumask.h>
#include <linux/hash.h>
#include <linux/jiffies.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/percpu.h>
#include <linux/string.h>
#include <linux/vmstat.h>

#include "history.h"

#define UNITS_IN_RAM	32

/* The counts are halved after traffic of this part of RAM, or after this long. */
#define HALF_LIFE_PARTS	2
#define HALF_LIFE	(60 * HZ)

/* Slots this close are in one run. */
#define NEAR		8

/* A CPU asks for a new plan after so many hits. */
#define REPLAN_HITS	1024

/* Pages that caches were asked for again. Their refaults are in those caches' histories. */
static atomic_long_t rereads;

/* Where a page lies within its epoch is not known, so any place is as likely. */
static u32 depth_of(struct ccs_history *history, u32 slot, u32 epoch)
{
	u32 latest = atomic_read(&history->ages->stamped), place = hash_32(slot, 32);

	if (epoch == ccs_age_now(history->ages) % CCS_EPOCHS)
		return reciprocal_scale(place, latest);
	return latest + READ_ONCE(history->epochs[epoch].younger) +
	       reciprocal_scale(place, READ_ONCE(history->epochs[epoch].pages));
}

struct ccs_hit ccs_history_classify(struct ccs_history *history, u32 slot, struct ccs_entry entry,
				    unsigned long pool_pages)
{
	struct ccs_hit hit = { .has_depth = ccs_has_age(entry) };

	if (entry.state == CCS_EMPTY)
		return hit;
	/* A same-filled page took no RAM to speak of, so it is all profit. */
	hit.stat = CCS_STAT_PROFIT;
	if (!hit.has_depth)
		return hit;

	hit.depth = depth_of(history, slot, entry.epoch);
	/* A copy is stamped when its page comes in, and RAM turns over before that leaves. */
	if (entry.kept || READ_ONCE(history->inclusive))
		hit.depth -= min(hit.depth, READ_ONCE(history->resident));
	hit.others = entry.state == CCS_DENSE ? entry.last : 0;
	if (ccs_is_on_disk(entry)) {
		hit.stat = CCS_STAT_MISSES;
		hit.raw = ccs_is_raw_on_disk(entry);
	} else if (hit.depth < pool_pages) {
		hit.stat = CCS_STAT_EXPENSE;
	}
	return hit;
}

static bool continues_run(struct ccs_runs *runs, u32 slot)
{
	int i;

	for (i = 0; i < CCS_RUNS; i++) {
		if (slot - runs->slots[i] + NEAR <= 2 * NEAR) {
			runs->slots[i] = slot;
			return true;
		}
	}
	runs->slots[runs->next++ % CCS_RUNS] = slot;
	return false;
}

bool ccs_history_record(struct ccs_history *history, u32 place, struct ccs_hit hit)
{
	bool in_order;

	if (hit.stat)
		ccs_stat_add(history->stats, hit.stat, 1);
	if (!hit.has_depth)
		return false;

	in_order = continues_run(&get_cpu_ptr(history->events)->runs[hit.raw], place);
	put_cpu_ptr(history->events);
	if (hit.raw) {
		if (!in_order)
			ccs_history_count(history, CCS_RAW_MISSED);
		return in_order;
	}
	if (in_order)
		ccs_history_count(history, CCS_IN_ORDER);
	ccs_history_count(history, ccs_depth_index(hit.depth, history->unit));
	if (ccs_history_count(history, CCS_WANTED) % REPLAN_HITS == 0)
		ccs_notify(history->observer, CCS_HISTORY_GREW);
	return in_order;
}

static void count_epochs(struct ccs_history *history)
{
	u32 now = ccs_age_now(history->ages), younger = 0, epoch, pages;

	for (epoch = now; epoch != now - CCS_EPOCHS; epoch--) {
		pages = ccs_age_pages(history->ages, CCS_POOLED, epoch) +
			ccs_age_pages(history->ages, CCS_BACKED, epoch);
		WRITE_ONCE(history->epochs[epoch % CCS_EPOCHS].pages, pages);
		WRITE_ONCE(history->epochs[epoch % CCS_EPOCHS].younger, younger);
		if (epoch != now)
			younger += pages;
	}
	history->stored = younger + history->epochs[now % CCS_EPOCHS].pages;
}

void ccs_history_note_rereads(u32 pages)
{
	atomic_long_add(pages, &rereads);
}

static unsigned long file_refaults(void)
{
	return global_node_page_state(WORKINGSET_REFAULT_FILE) - atomic_long_read(&rereads);
}

/* What others have lost to the pool since the last call. For a cache that includes programs. */
static long take_refaults(struct ccs_history *history, bool inclusive)
{
	unsigned long anon = global_node_page_state(WORKINGSET_REFAULT_ANON);
	unsigned long files = file_refaults();
	long new = files - history->file_refaults_seen;

	if (inclusive)
		new += anon - history->anon_refaults_seen;
	history->file_refaults_seen = files;
	history->anon_refaults_seen = anon;
	return clamp_t(long, new, 0, totalram_pages());
}

static void collect(struct ccs_history *history, long new_refaults)
{
	int event, cpu;

	for (event = 0; event < CCS_NR_EVENTS; event++) {
		u32 sum = 0;

		for_each_possible_cpu(cpu)
			sum += READ_ONCE(per_cpu_ptr(history->events, cpu)->count[event]);
		history->recent[event] += sum - history->seen[event];
		if (event == CCS_WANTED || event == CCS_STAMPED || event == CCS_RAW_MISSED)
			history->traffic += sum - history->seen[event];
		history->seen[event] = sum;
	}
	history->refaults += new_refaults;
	history->traffic += new_refaults;
}

static u32 in_turn(struct ccs_history *history, enum ccs_event event)
{
	return history->seen[event] - history->copies.seen[event];
}

static void judge_copies(struct ccs_history *history, unsigned long left)
{
	struct ccs_copies *copies = &history->copies;
	u32 *oldest = &copies->waiting[copies->turn];

	/* Each page that is read, or new, pushes another out. */
	if (max(in_turn(history, CCS_WANTED), in_turn(history, CCS_STAMPED)) < left / CCS_TURNS)
		return;
	copies->judged += *oldest - copies->judged / CCS_TURNS;
	copies->spoilt += in_turn(history, CCS_SPOILT) - copies->spoilt / CCS_TURNS;
	*oldest = in_turn(history, CCS_KEPT);
	copies->turn = (copies->turn + 1) % CCS_TURNS;
	memcpy(copies->seen, history->seen, sizeof(copies->seen));
}

/* Before the new events are added, so that they count in full. */
static bool decay(struct ccs_history *history)
{
	u64 now = get_jiffies_64(), halvings = div_u64(now - history->decayed_at, HALF_LIFE);
	int event;

	if (history->traffic >= totalram_pages() / HALF_LIFE_PARTS)
		halvings++;
	if (!halvings)
		return false;
	halvings = min_t(u64, halvings, 31);
	for (event = 0; event < CCS_NR_EVENTS; event++)
		history->recent[event] >>= halvings;
	history->refaults >>= halvings;
	history->grown >>= halvings;
	history->traffic = 0;
	history->decayed_at = now;
	return true;
}

bool ccs_history_refresh(struct ccs_history *history, unsigned long pool, unsigned long left,
			 bool inclusive)
{
	bool decayed = decay(history);

	collect(history, take_refaults(history, inclusive));
	history->grown = max_t(long, history->grown + pool - history->pool_seen, 0);
	history->pool_seen = pool;
	judge_copies(history, left);
	count_epochs(history);
	WRITE_ONCE(history->inclusive, inclusive);
	WRITE_ONCE(history->resident, min_t(u64, left, U32_MAX));
	if (inclusive)
		history->stored -= min(history->stored, history->resident);
	return decayed;
}

int ccs_history_init(struct ccs_history *history, struct ccs_ages *ages,
		     struct ccs_stats __percpu *stats, struct ccs_observer *observer)
{
	history->ages = ages;
	history->stats = stats;
	history->observer = observer;
	history->unit = max(totalram_pages() / UNITS_IN_RAM, 1UL);
	history->file_refaults_seen = file_refaults();
	history->anon_refaults_seen = global_node_page_state(WORKINGSET_REFAULT_ANON);
	history->decayed_at = get_jiffies_64();
	history->events = alloc_percpu(struct ccs_events);
	return history->events ? 0 : -ENOMEM;
}

void ccs_history_exit(struct ccs_history *history)
{
	free_percpu(history->events);
}
