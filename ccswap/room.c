// SPDX-License-Identifier: GPL-2.0-only
/* When to compact. */
#include <linux/sched/signal.h>

#include "device.h"
#include "room.h"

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

/* A pool is quiet after SETTLE_TIME with fewer than QUIET_FREES. */
#define SETTLE_TIME	(HZ / 2)
#define QUIET_FREES	128

bool ccs_room_is_full(struct ccs_device *dev)
{
	unsigned long limit = READ_ONCE(dev->limit);

	return ccs_mem_used(dev) >> PAGE_SHIFT >= limit;
}

static u64 busy_slack(struct ccs_device *dev)
{
	u64 held = ccs_pool_held(dev->pool);

	return clamp(ccs_ram_bytes() / BUSY_OF_RAM, div_u64(held, BUSY_TIGHTEST),
		     div_u64(held, BUSY_LOOSEST));
}

u64 ccs_room_excess(struct ccs_device *dev)
{
	u64 slack = ccs_pool_slack(dev->pool);

	return slack - min(slack, div_u64(ccs_pool_held(dev->pool), BUSY_TIGHTEST));
}

/* Slack that arises meanwhile is not chased, so this ends however busy we are. */
static int compact_down_to(struct ccs_device *dev, u64 slack)
{
	s64 excess = ccs_pool_slack(dev->pool) - slack;

	while (excess > 0 && READ_ONCE(dev->live)) {
		long removed = ccs_pool_compact(dev->pool);

		if (removed <= 0)
			return removed;
		if (signal_pending(current))
			return -EINTR;
		excess -= removed;
		cond_resched();
	}
	return 0;
}

bool ccs_room_compact_above(struct ccs_device *dev, u32 parts)
{
	u64 allowed = max_t(u64, div_u64(ccs_pool_held(dev->pool), parts), PAGE_SIZE);

	return ccs_pool_slack(dev->pool) > allowed && ccs_pool_compact(dev->pool) > 0;
}

int ccs_room_compact(struct ccs_device *dev)
{
	return compact_down_to(dev, 0);
}

static void trim(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_device, room.trim);

	compact_down_to(dev, busy_slack(dev));
}

static void settle(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_device, room.settle.work);
	u64 frees = ccs_stat_read(dev->stats, CCS_STAT_FREES);
	struct ccs_room *room = &dev->room;
	bool busy = frees - room->frees_seen >= QUIET_FREES;
	u64 slack = ccs_pool_slack(dev->pool);

	room->frees_seen = frees;
	ccs_dense_tidy(&dev->dense, !busy);
	if (busy)
		queue_delayed_work(room->wq, &room->settle, SETTLE_TIME);
	else if (slack > ccs_pool_held(dev->pool) / QUIET_START)
		compact_down_to(dev, ccs_stat_read(dev->stats, CCS_STAT_COMPRESSED) / QUIET_STOP);
}

/* A group takes room before its pages' old room is compacted, so let that catch up. */
void ccs_room_yield(struct ccs_device *dev)
{
	if (ccs_need(dev) != CCS_FULL)
		return;
	ccs_squeeze_start(dev);
	schedule_timeout_interruptible(1);
}

/* A page has left the pool. */
void ccs_room_freed(struct ccs_device *dev)
{
	u64 slack = ccs_pool_slack_roughly(dev->pool);
	struct ccs_room *room = &dev->room;

	ccs_stat_add(dev->stats, CCS_STAT_FREES, 1);
	if (!delayed_work_pending(&room->settle))
		queue_delayed_work(room->wq, &room->settle, SETTLE_TIME);
	if (slack > BUSY_BATCH && !work_pending(&room->trim) &&
	    slack > busy_slack(dev) + BUSY_BATCH)
		queue_work(room->wq, &room->trim);
}

int ccs_room_init(struct ccs_device *dev, int id)
{
	struct ccs_room *room = &dev->room;

	INIT_WORK(&room->trim, trim);
	INIT_DELAYED_WORK(&room->settle, settle);
	room->wq = alloc_workqueue("ccswap%d", WQ_UNBOUND | WQ_MEM_RECLAIM, 0, id);
	return room->wq ? 0 : -ENOMEM;
}

void ccs_room_exit(struct ccs_device *dev)
{
	struct ccs_room *room = &dev->room;

	cancel_delayed_work_sync(&room->settle);
	destroy_workqueue(room->wq);
}
