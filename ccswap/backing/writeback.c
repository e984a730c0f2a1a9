// SPDX-License-Identifier: GPL-2.0-only
/* When the backing is written, cleaned and discarded, and what happens if it fails. */
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>

#include "backing.h"
#include "ccswap/device.h"
#include "recall.h"

/* Segments in one turn. The freezer, and whoever wants the lock, wait for a turn. */
#define TURN		16

/* Cleaning starts with this many segments free, to be written if RAM runs out. */
#define RESERVE		2

/* After this many cleanings, the backing is full unless they gained this much. */
#define CLEANINGS	32
#define LEAST_GAIN	(CCS_SEGMENT_SIZE / 4)

/* Long enough for a disk to spin up, and shorter than the freezer's patience. */
#define STALL_TIME	(15 * HZ)

#define FIRST_BACKOFF	(HZ / 2)
#define LAST_BACKOFF	(30 * HZ)

#define THROTTLE_TIME	(HZ / 10)
#define SWAPOFF_TIME	(HZ / 2)
#define DISCARD_DELAY	HZ
#define DISCARD_MOST	256

/* Bits in ccs_writeback.flags. */
enum {
	WAITERS,	/* a parked write needs a batch written */
	FAILING,	/* the last write failed */
	STALLED,	/* the disk has kept a write waiting too long */
	FULL,		/* cleaning no longer pays */
	SWAPOFF,
	STOPPED,
};

static void queue_turn(struct ccs_writeback *wb, unsigned long delay)
{
	if (!test_bit(STOPPED, &wb->flags))
		mod_delayed_work(wb->wq, &wb->work, delay);
}

/* A failing disk has its timer set already. */
void ccs_writeback_start(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	if (!test_bit(STOPPED, &wb->flags))
		queue_delayed_work(wb->wq, &wb->work, 0);
}

static u64 live_bytes(struct ccs_backing *backing)
{
	return ccs_stat_read(backing->dev->stats, CCS_STAT_BACKING_USED);
}

static bool can_clean(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	return !test_bit(FULL, &wb->flags) ||
	       live_bytes(backing) + LEAST_GAIN <= atomic64_read(&wb->full_at);
}

const char *ccs_writeback_trouble(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	if (test_bit(FAILING, &wb->flags))
		return "failing";
	if (test_bit(STALLED, &wb->flags))
		return "stalled";
	return ccs_space_nr_free(&backing->space) || can_clean(backing) ? NULL : "full";
}

bool ccs_writeback_has_work(struct ccs_backing *backing)
{
	struct ccs_stats __percpu *stats = backing->dev->stats;

	return ccs_stat_read(stats, CCS_STAT_COMPRESSED) >=
	       ccs_stat_read(stats, CCS_SAME_WIDE) * sizeof(u64) + CCS_SEGMENT_SIZE;
}

bool ccs_writeback_await(struct ccs_backing *backing, unsigned long since)
{
	struct ccs_writeback *wb = &backing->writeback;
	unsigned long progress_at = READ_ONCE(wb->progress_at);

	if (time_is_after_jiffies(since + STALL_TIME) ||
	    time_in_range(jiffies, progress_at, progress_at + STALL_TIME)) {
		set_bit(WAITERS, &wb->flags);
		ccs_writeback_start(backing);
		return true;
	}
	if (!test_and_set_bit(STALLED, &wb->flags))
		ccs_log_ratelimited(KERN_ERR, backing->dev,
				    "the backing has not answered for %d seconds; going on without it until it does\n",
				    STALL_TIME / HZ);
	return false;
}

bool ccs_writeback_is_late(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;
	struct ccs_batch *sent = &wb->batches[wb->oldest];

	lockdep_assert_held(&wb->lock);
	return ccs_need(backing->dev) >= CCS_CRITICAL &&
	       (!sent->in_flight || completion_done(&sent->done));
}

void ccs_writeback_throttle(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;
	unsigned long seen = READ_ONCE(wb->progress_at);

	ccs_writeback_start(backing);
	wait_event_timeout(wb->progress, READ_ONCE(wb->progress_at) != seen, THROTTLE_TIME);
}

/* Something has changed for those who wait for room. */
static void announce(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	WRITE_ONCE(wb->progress_at, jiffies);
	clear_bit(STALLED, &wb->flags);
	clear_bit(WAITERS, &wb->flags);
	wake_up_all(&wb->progress);
	ccs_squeeze_start(backing->dev);
	ccs_park_retry(backing->dev);
}

static void note_failure(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	ccs_stat_add(backing->dev->stats, CCS_STAT_BACKING_ERRORS, 1);
	if (!test_and_set_bit(FAILING, &wb->flags)) {
		ccs_log_ratelimited(KERN_ERR, backing->dev,
				    "the backing failed a write; nothing is lost, and pages stay in RAM until it works again\n");
		wb->backoff = FIRST_BACKOFF;
	}
	wb->retry_at = jiffies + wb->backoff;
	wb->backoff = min_t(unsigned long, 2 * wb->backoff, LAST_BACKOFF);
}

/* Returns 0, -EIO, or -EINTR with the write still in flight. */
static int finish_oldest(struct ccs_backing *backing)
	__must_hold(&backing->writeback.lock)
{
	struct ccs_writeback *wb = &backing->writeback;
	long gained = ccs_batch_finish(&wb->batches[wb->oldest]);

	if (gained == -EINTR)
		return -EINTR;
	wb->oldest = (wb->oldest + 1) % CCS_BATCHES;
	if (gained < 0) {
		note_failure(backing);
	} else {
		wb->gained += gained;
		if (test_and_clear_bit(FAILING, &wb->flags))
			ccs_log_ratelimited(KERN_NOTICE, backing->dev, "the backing works again\n");
	}
	announce(backing);
	return min(gained, 0L);
}

static u32 bytes_in_flight(struct ccs_writeback *wb)
{
	u32 bytes = 0, i;

	for (i = 0; i < CCS_BATCHES; i++)
		bytes += wb->batches[i].in_flight ? wb->batches[i].filled : 0;
	return bytes;
}

/* The next batch in order, or NULL if the disk has them all. */
static struct ccs_batch *idle_batch(struct ccs_writeback *wb)
{
	u32 i;

	for (i = wb->oldest; i < wb->oldest + CCS_BATCHES; i++)
		if (!wb->batches[i % CCS_BATCHES].in_flight)
			return &wb->batches[i % CCS_BATCHES];
	return NULL;
}

static void give_up_cleaning(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	atomic64_set(&wb->full_at, live_bytes(backing));
	set_bit(FULL, &wb->flags);
	ccs_space_forgive(&backing->space);
}

/* Returns 0 if @segment is free now, or why not. */
static int recall(struct ccs_backing *backing, struct ccs_batch *batch, u32 segment)
	__must_hold(&backing->writeback.lock)
{
	struct ccs_stats __percpu *stats = backing->dev->stats;
	long lost = ccs_recall(batch, segment);

	if (lost == -ENOMEM)
		return lost;
	backing->writeback.gained -= max(lost, 0L);
	WRITE_ONCE(backing->writeback.progress_at, jiffies);
	if (!ccs_space_pages(&backing->space, segment))
		return 0;
	ccs_stat_add(stats, lost < 0 ? CCS_STAT_BACKING_ERRORS : CCS_STAT_CHECKSUM_ERRORS, 1);
	backing->space.segments[segment].shunned = true;
	return -EIO;
}

/* One segment cleaned for each written, so the pool grows by no more than one. */
static void clean(struct ccs_backing *backing, struct ccs_batch *batch)
	__must_hold(&backing->writeback.lock)
{
	struct ccs_writeback *wb = &backing->writeback;
	int victim;

	if (ccs_space_nr_free(&backing->space) > RESERVE || !can_clean(backing))
		return;
	if (test_and_clear_bit(FULL, &wb->flags) || wb->cleaned == CLEANINGS) {
		bool futile = wb->cleaned == CLEANINGS && wb->gained < LEAST_GAIN;

		wb->cleaned = 0;
		wb->gained = 0;
		if (futile) {
			give_up_cleaning(backing);
			return;
		}
	}
	victim = ccs_space_victim(&backing->space);
	if (victim < 0)
		give_up_cleaning(backing);
	else if (recall(backing, batch, victim) != -ENOMEM)
		wb->cleaned++;
}

/* How much may be written now, in one batch. Whatever is @needed goes ahead. */
static u32 allowance(struct ccs_writeback *wb, bool needed)
{
	u64 left = needed ? CCS_SEGMENT_SIZE : ccs_budget_left(&wb->budget);

	return round_down(min_t(u64, left, CCS_SEGMENT_SIZE), PAGE_SIZE);
}

/* Returns 0, -EDQUOT, -ENOSPC, or -ENODATA if no page could be had. */
static int send(struct ccs_backing *backing, struct ccs_batch *batch, struct ccs_order *order,
		u32 room)
	__must_hold(&backing->writeback.lock)
{
	struct ccs_writeback *wb = &backing->writeback;
	u32 bytes;

	if (!room)
		return -EDQUOT;
	order->tight = ccs_space_nr_free(&backing->space) <= RESERVE;
	clean(backing, batch);
	if (ccs_batch_open(batch, room))
		return -ENOSPC;
	ccs_gather(&wb->gather, batch, order);
	bytes = ccs_batch_submit(batch);
	ccs_stat_add(backing->dev->stats, CCS_STAT_OVER_BUDGET,
		     ccs_budget_spend(&wb->budget, bytes));
	if (bytes)
		return 0;
	return room < CCS_SEGMENT_SIZE ? -EDQUOT : -ENODATA;
}

/* Send a batch if the pool needs that. Returns as send(), or -EALREADY. */
static int send_for_room(struct ccs_backing *backing, struct ccs_batch *batch)
	__must_hold(&backing->writeback.lock)
{
	struct ccs_writeback *wb = &backing->writeback;
	struct ccs_device *dev = backing->dev;
	struct ccs_order order = { .bytes = S64_MAX, .newest = ccs_age_now(&dev->ages) };
	u32 leaving = bytes_in_flight(wb);
	enum ccs_need need = ccs_need_after(dev, ccs_pool_slack(dev->pool) + leaving);
	bool waiters = test_bit(WAITERS, &wb->flags) && !leaving;

	if (!waiters && (need < CCS_OVER || !ccs_writeback_has_work(backing)))
		return -EALREADY;
	if (!waiters && need < CCS_CRITICAL && allowance(wb, false) < CCS_SEGMENT_SIZE)
		return -EDQUOT;
	return send(backing, batch, &order, allowance(wb, true));
}

/*
 * Write up to TURN batches, for @order or else for room, and wait for them all.
 * Returns 0 if there may be more to do.
 */
static int turn(struct ccs_backing *backing, struct ccs_order *order)
	__must_hold(&backing->writeback.lock)
{
	struct ccs_writeback *wb = &backing->writeback;
	int sent = 0, err = 0, finished = 0;

	while (!err && !finished && sent < TURN && READ_ONCE(backing->dev->live)) {
		struct ccs_batch *batch = idle_batch(wb), *oldest = &wb->batches[wb->oldest];

		/* A disk that has failed is tried with one write at a time. */
		if (!batch || (oldest->in_flight && (completion_done(&oldest->done) ||
						     test_bit(FAILING, &wb->flags)))) {
			finished = finish_oldest(backing);
			continue;
		}
		if (order && (order->bytes <= 0 || signal_pending(current)))
			break;
		err = order ? send(backing, batch, order, allowance(wb, false)) :
			      send_for_room(backing, batch);
		sent++;
	}
	while (finished != -EINTR && wb->batches[wb->oldest].in_flight) {
		finished = finish_oldest(backing) ?: finished;
		/* That may have been all that stood in the way. */
		if (err != -EDQUOT)
			err = 0;
	}
	return finished ?: err;
}

/*
 * swapoff wants every page, in an order of its own. While there is room, whole
 * segments come back from the far end, and read-ahead serves the near one.
 */
static bool recall_for_swapoff(struct ccs_backing *backing)
	__must_hold(&backing->writeback.lock)
{
	struct ccs_writeback *wb = &backing->writeback;
	int count = 0;

	if (!test_bit(SWAPOFF, &wb->flags) || !READ_ONCE(backing->dev->live))
		return false;
	while (count < TURN && time_is_after_jiffies(READ_ONCE(wb->swapoff_until))) {
		if (!wb->recall_next || ccs_need(backing->dev) != CCS_PLENTY)
			return false;
		if (!ccs_space_pages(&backing->space, --wb->recall_next))
			continue;
		if (recall(backing, idle_batch(wb), wb->recall_next) == -ENOMEM)
			return false;
		count++;
	}
	if (count < TURN) {
		clear_bit(SWAPOFF, &wb->flags);
		wb->recall_next = backing->space.count;
	}
	return count == TURN;
}

void ccs_writeback_note_swapoff(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	WRITE_ONCE(wb->swapoff_until, jiffies + SWAPOFF_TIME);
	set_bit(SWAPOFF, &wb->flags);
	ccs_writeback_start(backing);
}

static void work(struct work_struct *work)
{
	struct ccs_backing *backing = container_of(work, typeof(*backing), writeback.work.work);
	struct ccs_writeback *wb = &backing->writeback;
	unsigned int noio = memalloc_noio_save();
	int err = -EIO;

	mutex_lock(&wb->lock);
	if (!test_bit(FAILING, &wb->flags) || bytes_in_flight(wb) ||
	    !time_in_range_open(jiffies, wb->retry_at - LAST_BACKOFF, wb->retry_at))
		err = turn(backing, NULL);

	if (err == -EIO)
		queue_turn(wb, max_t(long, wb->retry_at - jiffies, 1));
	else if ((!err && READ_ONCE(backing->dev->live)) || recall_for_swapoff(backing))
		queue_turn(wb, 0);
	if (err == -ENOSPC && !can_clean(backing))
		announce(backing);
	else if (err == -ENOSPC || (err == -ENODATA && test_bit(WAITERS, &wb->flags)))
		queue_turn(wb, 1);
	mutex_unlock(&wb->lock);
	memalloc_noio_restore(noio);
}

static int explain(struct ccs_backing *backing, int err)
{
	if (err == -EDQUOT)
		ccs_log_ratelimited(KERN_ERR, backing->dev,
				    "writeback stopped: today's write_budget is spent\n");
	else if (err == -ENOSPC)
		ccs_log_ratelimited(KERN_ERR, backing->dev,
				    "writeback stopped: the backing is full\n");
	return err;
}

int ccs_writeback_now(struct ccs_backing *backing, u64 bytes)
{
	struct ccs_writeback *wb = &backing->writeback;
	struct ccs_device *dev = backing->dev;
	struct ccs_order order = {
		.bytes = min_t(u64, bytes, S64_MAX), .newest = ccs_age_close(&dev->ages)
	};
	bool first = true;
	unsigned int noio;
	int err = 0;

	while (order.bytes > 0 && ccs_age_any(&dev->ages, CCS_POOLED, order.newest)) {
		if (err)
			return explain(backing, err);
		if (!READ_ONCE(dev->live))
			return -ENODEV;
		if (signal_pending(current) || mutex_lock_interruptible(&wb->lock))
			return -EINTR;
		if (first)
			ccs_gather_reset(&wb->gather);
		first = false;
		noio = memalloc_noio_save();
		err = turn(backing, &order);
		memalloc_noio_restore(noio);
		mutex_unlock(&wb->lock);

		/* The worker finishes what a signal has left in flight. */
		if (err == -EINTR)
			queue_turn(wb, 0);
		if (err == -EINTR || err == -EIO)
			return err;
		/* Another mover has the pages for the moment, or cleaning lacks memory. */
		if (err == -ENODATA || (err == -ENOSPC && can_clean(backing))) {
			schedule_timeout_interruptible(1);
			err = 0;
		}
	}
	return ccs_room_compact(dev);
}

void ccs_writeback_note_free(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	if (!test_bit(STOPPED, &wb->flags) && bdev_max_discard_sectors(backing->opened.bdev))
		queue_delayed_work(wb->wq, &wb->discard, DISCARD_DELAY);
}

/* A run at a time, so that writes get their turn. A discard that fails costs nothing. */
static void discard(struct work_struct *work)
{
	struct ccs_backing *backing = container_of(work, typeof(*backing), writeback.discard.work);
	struct ccs_writeback *wb = &backing->writeback;
	u32 first, count;

	mutex_lock(&wb->lock);
	count = ccs_space_take_stale(&backing->space, DISCARD_MOST, &first);
	if (count && !test_bit(FAILING, &wb->flags))
		blkdev_issue_discard(backing->opened.bdev, ccs_sector(first, 0),
				     ccs_sector(count, 0), GFP_NOIO);
	mutex_unlock(&wb->lock);
	if (count && !test_bit(STOPPED, &wb->flags))
		mod_delayed_work(wb->wq, &wb->discard, 0);
}

int ccs_writeback_init(struct ccs_backing *backing, int id)
{
	struct ccs_writeback *wb = &backing->writeback;
	int i;

	INIT_DELAYED_WORK(&wb->work, work);
	INIT_DELAYED_WORK(&wb->discard, discard);
	init_waitqueue_head(&wb->progress);
	mutex_init(&wb->lock);
	ccs_budget_init(&wb->budget);
	ccs_gather_reset(&wb->gather);
	wb->recall_next = backing->space.count;
	for (i = 0; i < CCS_BATCHES; i++)
		if (ccs_batch_init(&wb->batches[i], backing, CCS_BY_BATCH + i))
			return -ENOMEM;
	wb->wq = alloc_ordered_workqueue("ccswap%d-write", WQ_MEM_RECLAIM | WQ_FREEZABLE, id);
	return wb->wq ? 0 : -ENOMEM;
}

void ccs_writeback_stop(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	/* A last turn, on a device that is not live, only waits for what is in flight. */
	set_bit(STOPPED, &wb->flags);
	cancel_delayed_work_sync(&wb->work);
	queue_delayed_work(wb->wq, &wb->work, 0);
	flush_delayed_work(&wb->work);
	cancel_delayed_work_sync(&wb->discard);
}

void ccs_writeback_exit(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;
	int i;

	if (wb->wq) {
		cancel_delayed_work_sync(&wb->work);
		cancel_delayed_work_sync(&wb->discard);
		destroy_workqueue(wb->wq);
	}
	for (i = 0; i < CCS_BATCHES; i++)
		ccs_batch_exit(&wb->batches[i]);
}
