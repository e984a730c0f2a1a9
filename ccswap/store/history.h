/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The hit history. A read is classed by its page's depth, the number of stored
 * pages that were used more recently. If the pool takes P pages of RAM, a hit at
 * less than P is an expense: without the pool, that page would have stayed in
 * memory. A deeper hit is a profit, and a read from the backing is a miss.
 *
 * A pool can do nothing for pages on the backing that did not compress. They have
 * no depth, and a miss on one is reckoned like a refault of the page cache.
 *
 * A cache's youngest pages are in the page cache too, so its depths start below them.
 */
#ifndef CCS_HISTORY_H
#define CCS_HISTORY_H

#include <linux/percpu.h>

#include "age.h"
#include "entry.h"
#include "event.h"
#include "scale.h"
#include "stats.h"

/* The first CCS_DEPTHS count the hits at each depth. */
enum ccs_event {
	CCS_WANTED = CCS_DEPTHS,
	CCS_IN_ORDER,
	CCS_DIRTIED,	/* the kernel marked a page dirty as soon as it was read */
	CCS_COMPARED,	/* such a page was sampled... */
	CCS_UNCHANGED,	/* ...and had not been written to */
	CCS_KEPT,	/* a sampled page was read, and its copy kept... */
	CCS_SPOILT,	/* ...and then it was changed after all */
	CCS_STAMPED,	/* a page came to stay in the pool */
	CCS_RAW_MISSED,	/* and not in order */
	CCS_NR_EVENTS
};

#define CCS_RUNS	4

/* The slots that a CPU last read, for telling runs. */
struct ccs_runs {
	u32 slots[CCS_RUNS];
	u32 next;
};

/* One CPU's events so far. They wrap. */
struct ccs_events {
	u32 count[CCS_NR_EVENTS];
	struct ccs_runs runs[2];	/* raw misses apart, so that others do not break them up */
};

/* One copy in this many is kept whatever the plan, to learn whether pages stay clean. */
#define CCS_KEEP_SAMPLE	16

#define CCS_TURNS	4

/**
 * struct ccs_copies - what became of the sampled copies
 * @seen: the sums of the events when the last turn ended.
 * @waiting: copies kept in each of the last turns, whose pages are still resident.
 * @turn: the oldest of those.
 * @judged: copies whose pages have left memory again, decaying.
 * @spoilt: how many of them had been changed, likewise.
 *
 * A change shows only once its page is evicted, so a copy cannot be judged until
 * memory has turned over.
 */
struct ccs_copies {
	u32 seen[CCS_NR_EVENTS];
	u32 waiting[CCS_TURNS];
	unsigned int turn;
	u32 judged;
	u32 spoilt;
};

/* A read, as it was when the page was found. */
struct ccs_hit {
	u32 depth;
	u8 stat;	/* CCS_STAT_EXPENSE, _PROFIT or _MISSES; 0 for an empty slot */
	bool has_depth;
	u8 others;	/* the pages that a hit decoded besides its own */
	bool raw;	/* a miss on a page that did not compress */
};

/**
 * struct ccs_history - changed only by ccs_history_refresh(), but for @events
 * @ages: the store's clock...
 * @stats: ...its counters...
 * @observer: ...and its observer.
 * @events: what the CPUs have counted.
 * @unit: the width of the first depths.
 * @seen: the sums of @events at the last refresh.
 * @recent: the same events, decaying.
 * @file_refaults_seen: likewise the refaults of files...
 * @anon_refaults_seen: ...and of programs' memory.
 * @refaults: those that the pool may have caused, decaying.
 * @pool_seen: the RAM that the pool took at the last refresh.
 * @grown: how much that has risen, decaying.
 * @traffic: pages read and written since the last decay.
 * @decayed_at: when that was, in jiffies.
 * @copies: whether pages stay clean.
 * @inclusive: every page that is resident has a copy here.
 * @resident: at the last refresh, the pages that programs and files had...
 * @stored: ...and those that had a depth.
 * @epochs: at that time, the pages in each closed epoch and in later ones.
 */
struct ccs_history {
	struct ccs_ages *ages;
	struct ccs_stats __percpu *stats;
	struct ccs_observer *observer;
	struct ccs_events __percpu *events;
	u64 unit;
	u32 seen[CCS_NR_EVENTS];
	u32 recent[CCS_NR_EVENTS];
	unsigned long file_refaults_seen;
	unsigned long anon_refaults_seen;
	u32 refaults;
	unsigned long pool_seen;
	long grown;
	u64 traffic;
	u64 decayed_at;
	struct ccs_copies copies;
	bool inclusive;
	u32 resident;
	u32 stored;
	struct {
		u32 pages;
		u32 younger;
	} epochs[CCS_EPOCHS];
};

int ccs_history_init(struct ccs_history *history, struct ccs_ages *ages,
		     struct ccs_stats __percpu *stats, struct ccs_observer *observer);
void ccs_history_exit(struct ccs_history *history);

/*
 * Bring the counts up to date, for one caller at a time. The pool takes @pool pages of RAM
 * and competes for @left more, of which one that is @inclusive has copies. Returns whether
 * the counts have decayed.
 */
bool ccs_history_refresh(struct ccs_history *history, unsigned long pool, unsigned long left,
			 bool inclusive);

/* These take constant time, and do not sleep. */
struct ccs_hit ccs_history_classify(struct ccs_history *history, u32 slot, struct ccs_entry entry,
				    unsigned long pool_pages);

/* The read was wanted. Returns whether its @place, as a rule its slot, continues a run. */
bool ccs_history_record(struct ccs_history *history, u32 place, struct ccs_hit hit);

/* The page cache has asked a cache for so many @pages that it knew. */
void ccs_history_note_rereads(u32 pages);

static inline u32 ccs_history_count(struct ccs_history *history, enum ccs_event event)
{
	return this_cpu_inc_return(history->events->count[event]);
}

static inline void ccs_history_count_copy(struct ccs_history *history, u32 slot,
					  enum ccs_event event)
{
	if (slot % CCS_KEEP_SAMPLE == 0)
		ccs_history_count(history, event);
}

#endif
