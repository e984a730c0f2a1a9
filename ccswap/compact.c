// SPDX-License-Identifier: GPL-2.0-only
/* When to compact. */
#include <linux/atomic.h>
#include <linux/container_of.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/workqueue.h>

#include "alloc/pool.h"
#include "compact.h"
#include "delegate.h"
#include "dense.h"
#include "device.h"
#include "settings.h"
#include "stats.h"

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

static u64 busy_slack(struct ccs_device *dev)
{
	u64 held = ccs_pool_held(dev->pool);

	return clamp(ccs_ram_bytes() / BUSY_OF_RAM, div_u64(held, BUSY_TIGHTEST),
		     div_u64(held, BUSY_LOOSEST));
}

u64 ccs_compact_excess(struct ccs_device *dev)
{
	u64 slack = ccs_pool_slack(dev->pool);

	return slack - min(slack, div_u64(ccs_pool_held(dev->pool), BUSY_TIGHTEST));
}

/*
 * Count the s64 at @left down by the slack that one turn removes. Returns 0, -ENOMEM, or
 * -EAGAIN if there is more to do. Slack that arises meanwhile is not chased.
 */
static int compact_turn(struct ccs_device *dev, void *left)
{
	s64 *excess = left;
	int steps;

	for (steps = 0; *excess > 0 && READ_ONCE(dev->live); steps++) {
		long removed;

		if (steps == TURN_STEPS)
			return -EAGAIN;
		removed = ccs_pool_compact(dev->pool);
		if (removed <= 0)
			return removed;
		*excess -= removed;
		cond_resched();
	}
	return 0;
}

bool ccs_compact_above(struct ccs_device *dev, u32 parts)
{
	u64 allowed = max_t(u64, div_u64(ccs_pool_held(dev->pool), parts), PAGE_SIZE);

	return ccs_pool_slack(dev->pool) > allowed && ccs_pool_compact(dev->pool) > 0;
}

int ccs_compact_all(struct ccs_device *dev)
{
	s64 excess = ccs_pool_slack(dev->pool);
	int err;

	while ((err = ccs_delegate(dev, compact_turn, &excess)) == -EAGAIN)
		if (signal_pending(current))
			return -EINTR;
	return err;
}

static void trim_by(struct ccs_device *dev, s64 excess)
{
	atomic64_set(&dev->compact.excess, excess);
	queue_work(dev->wq, &dev->compact.trim);
}

static void trim(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_device, compact.trim);
	s64 excess = max_t(s64, atomic64_xchg(&dev->compact.excess, 0),
			   ccs_pool_slack(dev->pool) - busy_slack(dev));

	if (compact_turn(dev, &excess) == -EAGAIN)
		trim_by(dev, excess);
}

static void settle(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_device, compact.settle.work);
	u64 frees = ccs_stat_read(dev->stats, CCS_STAT_FREES);
	struct ccs_compact *compact = &dev->compact;
	bool busy = frees - compact->frees_seen >= QUIET_FREES;
	u64 slack = ccs_pool_slack(dev->pool);

	compact->frees_seen = frees;
	ccs_dense_tidy(&dev->dense, !busy);
	if (busy)
		queue_delayed_work(dev->wq, &compact->settle, SETTLE_TIME);
	else if (slack > ccs_pool_held(dev->pool) / QUIET_START)
		trim_by(dev, slack - ccs_stat_read(dev->stats, CCS_STAT_COMPRESSED) / QUIET_STOP);
}

void ccs_compact_note_free(struct ccs_device *dev)
{
	u64 slack = ccs_pool_slack_roughly(dev->pool);
	struct ccs_compact *compact = &dev->compact;

	ccs_stat_add(dev->stats, CCS_STAT_FREES, 1);
	if (!delayed_work_pending(&compact->settle))
		queue_delayed_work(dev->wq, &compact->settle, SETTLE_TIME);
	if (slack > BUSY_BATCH && !work_pending(&compact->trim) &&
	    slack > busy_slack(dev) + BUSY_BATCH)
		queue_work(dev->wq, &compact->trim);
}

void ccs_compact_init(struct ccs_compact *compact)
{
	INIT_WORK(&compact->trim, trim);
	INIT_DELAYED_WORK(&compact->settle, settle);
}

void ccs_compact_stop(struct ccs_compact *compact)
{
	cancel_delayed_work_sync(&compact->settle);
	cancel_work_sync(&compact->trim);
}
