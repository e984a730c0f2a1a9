// SPDX-License-Identifier: GPL-2.0-only
/* Compacting a pool: on request, and by itself once frees have left it slack. */
#include <linux/atomic.h>
#include <linux/container_of.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/workqueue.h>

#include "alloc/pool.h"
#include "ccswap/lib/delegate.h"
#include "ccswap/lib/ram.h"
#include "ccswap/store/stats.h"
#include "compact.h"

/*
 * How much slack is left, as one part in so many. The fuller cells are kept, the
 * more must be copied to empty one, so a busy pool is left looser than a quiet
 * one. But slack is RAM that programs lack, and they pay for it in faults, so
 * the larger the pool's share of RAM, the tighter it is kept.
 */
#define BUSY_OF_RAM	64
#define BUSY_LOOSEST	12
#define BUSY_TIGHTEST	24
#define QUIET_START	32
#define QUIET_STOP	64
/* Less work than this does not wake the worker of a busy pool. */
#define BUSY_BATCH	(128 * PAGE_SIZE)

/* Steps in one turn. Other work may be waiting for the workqueue's only thread. */
#define TURN_STEPS	16

/* A pool is quiet after SETTLE_TIME with fewer than QUIET_FREES. */
#define SETTLE_TIME	(HZ / 2)
#define QUIET_FREES	128

static u64 busy_slack(struct ccs_store *store)
{
	u64 held = ccs_pool_held(store->pool);

	return clamp(ccs_ram_bytes() / BUSY_OF_RAM, div_u64(held, BUSY_TIGHTEST),
		     div_u64(held, BUSY_LOOSEST));
}

u64 ccs_compact_excess(struct ccs_store *store)
{
	u64 slack = ccs_pool_slack(store->pool);

	return slack - min(slack, div_u64(ccs_pool_held(store->pool), BUSY_TIGHTEST));
}

struct goal {
	struct ccs_store *store;
	s64 excess;
};

/*
 * Count the goal's excess down by the slack that one turn removes. Returns 0, -ENOMEM,
 * or -EAGAIN if there is more to do. Slack that arises meanwhile is not chased.
 */
static int compact_turn(void *arg)
{
	struct goal *goal = arg;
	struct ccs_store *store = goal->store;
	int steps;

	for (steps = 0; goal->excess > 0 && READ_ONCE(store->live); steps++) {
		long removed;

		if (steps == TURN_STEPS)
			return -EAGAIN;
		removed = ccs_pool_compact(store->pool, NULL);
		if (removed <= 0)
			return removed;
		goal->excess -= removed;
		cond_resched();
	}
	return 0;
}

bool ccs_compact_above(struct ccs_store *store, u32 parts)
{
	u64 allowed = max_t(u64, div_u64(ccs_pool_held(store->pool), parts), PAGE_SIZE);

	return ccs_pool_slack(store->pool) > allowed && ccs_pool_compact(store->pool, NULL) > 0;
}

int ccs_compact_all(struct ccs_store *store)
{
	struct goal goal = { store, ccs_pool_slack(store->pool) };
	int err;

	while ((err = ccs_delegate(store->wq, compact_turn, &goal)) == -EAGAIN)
		if (signal_pending(current))
			return -EINTR;
	return err;
}

static void trim_by(struct ccs_compact *compact, s64 excess)
{
	atomic64_set(&compact->excess, excess);
	queue_work(compact->store->wq, &compact->trim);
}

static void trim_workfn(struct work_struct *work)
{
	struct ccs_compact *compact = container_of(work, struct ccs_compact, trim);
	struct goal goal = { compact->store };

	goal.excess = max_t(s64, atomic64_xchg(&compact->excess, 0),
			    ccs_pool_slack(goal.store->pool) - busy_slack(goal.store));
	if (compact_turn(&goal) == -EAGAIN)
		trim_by(compact, goal.excess);
}

static void settle_workfn(struct work_struct *work)
{
	struct ccs_compact *compact = container_of(work, struct ccs_compact, settle.work);
	struct ccs_store *store = compact->store;
	u64 frees = ccs_stat_read(store->stats, CCS_STAT_FREES);
	bool busy = frees - compact->frees_seen >= QUIET_FREES;
	u64 slack = ccs_pool_slack(store->pool);

	compact->frees_seen = frees;
	ccs_idle_tidy(compact->idle, !busy);
	if (busy)
		queue_delayed_work(store->wq, &compact->settle, SETTLE_TIME);
	else if (slack > ccs_pool_held(store->pool) / QUIET_START)
		trim_by(compact,
			slack - ccs_stat_read(store->stats, CCS_STAT_COMPRESSED) / QUIET_STOP);
}

void ccs_compact_note_free(struct ccs_compact *compact)
{
	struct ccs_store *store = compact->store;
	u64 slack = ccs_pool_slack_roughly(store->pool);

	ccs_stat_add(store->stats, CCS_STAT_FREES, 1);
	if (!delayed_work_pending(&compact->settle))
		queue_delayed_work(store->wq, &compact->settle, SETTLE_TIME);
	if (slack > BUSY_BATCH && !work_pending(&compact->trim) &&
	    slack > busy_slack(store) + BUSY_BATCH)
		queue_work(store->wq, &compact->trim);
}

void ccs_compact_init(struct ccs_compact *compact, struct ccs_store *store, struct ccs_idle *idle)
{
	compact->store = store;
	compact->idle = idle;
	INIT_WORK(&compact->trim, trim_workfn);
	INIT_DELAYED_WORK(&compact->settle, settle_workfn);
}

void ccs_compact_stop(struct ccs_compact *compact)
{
	cancel_delayed_work_sync(&compact->settle);
	cancel_work_sync(&compact->trim);
}
