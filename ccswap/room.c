// SPDX-License-Identifier: GPL-2.0-only
/* When to compact, and what becomes of a write that finds no room. */
#include <linux/sched/signal.h>
#include <linux/sizes.h>

#include "device.h"
#include "queue.h"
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

/* When RAM is critically short, a write first waits for this much room-making. */
#define STEPS_FOR_A_PAGE	2

/* How long a write may wait for reclaim, and how often it looks. */
#define PARK_TIME	(5 * HZ)
#define HOPELESS_TIME	(HZ / 4)
#define RETRY_TIME	msecs_to_jiffies(10)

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
	if (slack > busy_slack(dev) + BUSY_BATCH && !work_pending(&room->trim))
		queue_work(room->wq, &room->trim);
}

void ccs_room_park(struct ccs_device *dev, struct ccs_io *io)
{
	struct ccs_room *room = &dev->room;

	io->deadline = jiffies + PARK_TIME;
	spin_lock(&room->lock);
	list_add_tail(&io->link, &room->parked);
	/* Under the lock, so that the device outlives this call. */
	mod_delayed_work(room->wq, &room->retry, 0);
	spin_unlock(&room->lock);
}

/* Straight after one write has waited in vain, those queued behind it need not. */
static bool has_waited_enough(struct ccs_room *room, struct ccs_io *io)
{
	if (time_before(jiffies, io->deadline) && time_is_before_jiffies64(room->hopeless_until))
		return false;
	room->hopeless_until = get_jiffies_64() + HOPELESS_TIME;
	return true;
}

/* Returns false if @io should wait longer. Otherwise it has been completed. */
static bool retry_write(struct ccs_device *dev, struct ccs_io *io)
{
	int steps = STEPS_FOR_A_PAGE * (blk_rq_bytes(blk_mq_rq_from_pdu(io)) >> PAGE_SHIFT);
	int err;

	while (steps-- && ccs_need(dev) == CCS_CRITICAL && ccs_squeeze_step(dev, false))
		cond_resched();
	do {
		err = ccs_io_run(dev, io);
		cond_resched();
	} while ((err == -ENOSPC || err == -ENOMEM) && ccs_squeeze_step(dev, true));

	/* Reclaim may yet find memory, unless it is reclaim that waits for us. */
	if (err == -ENOMEM && !ccs_io_is_swapout(io) && !has_waited_enough(&dev->room, io))
		return false;

	if (err == -ENOSPC)
		ccs_log_ratelimited(KERN_WARNING, dev,
				    "a write failed: the pool is at pool_max; raise pool_max, or use a smaller size with other swap behind it\n");
	else if (err == -ENOMEM)
		ccs_log_ratelimited(KERN_WARNING, dev,
				    "a write failed: out of memory; use a smaller size, with swap on a disk behind it\n");
	ccs_io_end(dev, io, err);
	return true;
}

static void retry(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_device, room.retry.work);
	struct ccs_room *room = &dev->room;
	struct ccs_io *io, *next;
	LIST_HEAD(writes);
	LIST_HEAD(waiting);

	spin_lock(&room->lock);
	list_splice_init(&room->parked, &writes);
	spin_unlock(&room->lock);

	list_for_each_entry_safe(io, next, &writes, link) {
		list_del(&io->link);
		if (!retry_write(dev, io))
			list_add_tail(&io->link, &waiting);
	}
	if (list_empty(&waiting))
		return;

	spin_lock(&room->lock);
	list_splice(&waiting, &room->parked);
	spin_unlock(&room->lock);
	queue_delayed_work(room->wq, &room->retry, RETRY_TIME);
}

int ccs_room_init(struct ccs_device *dev, int id)
{
	struct ccs_room *room = &dev->room;

	INIT_WORK(&room->trim, trim);
	INIT_DELAYED_WORK(&room->settle, settle);
	INIT_DELAYED_WORK(&room->retry, retry);
	spin_lock_init(&room->lock);
	INIT_LIST_HEAD(&room->parked);
	room->wq = alloc_workqueue("ccswap%d", WQ_UNBOUND | WQ_MEM_RECLAIM, 0, id);
	return room->wq ? 0 : -ENOMEM;
}

void ccs_room_exit(struct ccs_device *dev)
{
	struct ccs_room *room = &dev->room;

	cancel_delayed_work_sync(&room->retry);
	cancel_delayed_work_sync(&room->settle);
	destroy_workqueue(room->wq);
}
