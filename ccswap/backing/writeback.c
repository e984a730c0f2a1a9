// SPDX-License-Identifier: GPL-2.0-only
/* When the backing is written, and what happens if it fails. */
#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/container_of.h>
#include <linux/jiffies.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/mutex.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "backing.h"
#include "batch.h"
#include "budget.h"
#include "ccswap/age.h"
#include "ccswap/compact.h"
#include "ccswap/dense.h"
#include "ccswap/device.h"
#include "ccswap/lower.h"
#include "ccswap/need.h"
#include "ccswap/squeeze.h"
#include "ccswap/stats.h"
#include "ccswap/swap/park.h"
#include "ccswap/swap/swap.h"
#include "cleaner.h"
#include "discard.h"
#include "gather.h"
#include "space.h"
#include "writeback.h"

/* Segments in one turn. The freezer, and the "writeback" action, wait for a turn. */
#define TURN		16

/* Long enough for a disk to spin up, and shorter than the freezer's patience. */
unsigned int ccs_stall_seconds = 15;

/*
 * A driver that needs memory to write is not waited for as long. It shows as reclaim
 * that may do no I/O and keeps coming back, with pauses of no more than NOIO_PAUSE.
 */
#define NOIO_STALL_TIME	(2 * HZ)
#define NOIO_PAUSE	(HZ / 2)

#define FIRST_BACKOFF	(HZ / 2)
#define LAST_BACKOFF	(30 * HZ)

/* A push gives up after this many waits in which the worker found nothing to do. */
#define PUSH_TRIES	20
#define PUSH_WAIT	(HZ / 10)

#define POLL_TIME	(HZ / 100)
#define EVERYTHING	(S64_MAX / 2)

/* Bits in ccs_writeback.flags. */
enum {
	WAITERS,	/* someone needs a batch written */
	FAILING,	/* the disk has failed, and is being left alone for a while */
	STALLED,	/* the disk has kept a write waiting too long */
	REPORTED,	/* no write has succeeded since the log told of a failure */
	BUSY,		/* the worker has had something to do ever since @busy_since */
	CANCELLED,	/* a signal has stopped the "writeback" action */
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

/* Whether a segment is free, or soon will be. */
static bool has_room(struct ccs_backing *backing)
{
	return ccs_space_has_room(&backing->space) || ccs_cleaner_can(backing);
}

const char *ccs_writeback_trouble(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	if (test_bit(FAILING, &wb->flags))
		return "failing";
	if (test_bit(STALLED, &wb->flags))
		return "stalled";
	if (ccs_dense_is_frozen(&backing->dev->dense))
		return "frozen until the machine wakes";
	return has_room(backing) ? NULL : "full";
}

bool ccs_writeback_has_work(struct ccs_backing *backing)
{
	struct ccs_stats __percpu *stats = backing->dev->stats;

	return ccs_stat_read(stats, CCS_STAT_COMPRESSED) >=
	       ccs_stat_read(stats, CCS_SAME_WIDE) * sizeof(u64) + CCS_SEGMENT_SIZE;
}

static bool is_within(unsigned long time, unsigned long of)
{
	return jiffies - of <= time;
}

void ccs_writeback_note_noio(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	if (!is_within(NOIO_PAUSE, READ_ONCE(wb->noio_at)))
		WRITE_ONCE(wb->noio_since, jiffies);
	WRITE_ONCE(wb->noio_at, jiffies);
}

static bool driver_lacks_memory(struct ccs_writeback *wb)
{
	return is_within(NOIO_PAUSE, READ_ONCE(wb->noio_at)) &&
	       !is_within(NOIO_STALL_TIME, READ_ONCE(wb->noio_since));
}

bool ccs_writeback_await(struct ccs_backing *backing, unsigned long since, bool for_room)
{
	struct ccs_writeback *wb = &backing->writeback;
	bool lacks_memory = driver_lacks_memory(wb);
	unsigned int seconds = READ_ONCE(ccs_stall_seconds);
	unsigned long patience = lacks_memory ? NOIO_STALL_TIME : seconds * HZ;

	if (is_within(patience, since) || is_within(patience, READ_ONCE(wb->progress_at))) {
		if (for_room)
			set_bit(WAITERS, &wb->flags);
		ccs_writeback_start(backing);
		return true;
	}
	if (test_and_set_bit(STALLED, &wb->flags))
		return false;
	if (lacks_memory)
		ccs_log_ratelimited(KERN_ERR, backing->dev,
				    "the backing's driver seems to be waiting for memory; going on without it until it answers\n");
	else
		ccs_log_ratelimited(KERN_ERR, backing->dev,
				    "the backing has not answered for %u seconds; going on without it until it does\n",
				    seconds);
	return false;
}

bool ccs_writeback_is_late(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;
	struct ccs_batch *sent = &wb->batches[wb->oldest];

	return ccs_need(backing->dev) >= CCS_CRITICAL &&
	       (!sent->in_flight || completion_done(&sent->done));
}

static unsigned long busy_since(struct ccs_writeback *wb)
{
	return test_bit_acquire(BUSY, &wb->flags) ? READ_ONCE(wb->busy_since) : jiffies;
}

int ccs_writeback_push(struct ccs_backing *backing)
{
	struct ccs_stats __percpu *stats = backing->dev->stats;
	u64 written = ccs_stat_read(stats, CCS_STAT_BACKING_WRITTEN);
	struct ccs_writeback *wb = &backing->writeback;
	int tries;

	/* The worker forgets a request that it could not meet at once, so repeat it. */
	for (tries = 0; tries < PUSH_TRIES && !ccs_writeback_trouble(backing); tries++) {
		if (!ccs_writeback_await(backing, busy_since(wb), true))
			break;
		if (wait_event_timeout(wb->progress,
				       ccs_stat_read(stats, CCS_STAT_BACKING_WRITTEN) != written,
				       PUSH_WAIT))
			return 0;
		if (test_bit(BUSY, &wb->flags))
			return -EINPROGRESS;
	}
	return -ENOMEM;
}

/* Something has changed for those who wait for room. */
static void announce(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	WRITE_ONCE(wb->progress_at, jiffies);
	clear_bit(STALLED, &wb->flags);
	clear_bit(WAITERS, &wb->flags);
	wake_up_all(&wb->progress);
	ccs_park_retry(backing->dev);
}

static void note_failure(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	set_bit(FAILING, &wb->flags);
	if (!test_and_set_bit(REPORTED, &wb->flags)) {
		if (ccs_lower_has_changed(&backing->opened))
			ccs_log_ratelimited(KERN_ERR, backing->dev, CCS_MEDIUM_CHANGED);
		else
			ccs_log_ratelimited(KERN_ERR, backing->dev,
					    "the backing is failing; nothing is lost, and pages stay in RAM until it works again\n");
		wb->backoff = FIRST_BACKOFF;
	}
	wb->retry_at = jiffies + wb->backoff;
	wb->backoff = min_t(unsigned long, 2 * wb->backoff, LAST_BACKOFF);
}

/* Returns 0 or -EIO. */
static int finish_oldest(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;
	struct ccs_batch *batch = &wb->batches[wb->oldest];
	long gained = ccs_batch_finish(batch);

	wb->oldest = (wb->oldest + 1) % CCS_BATCHES;
	if (gained < 0) {
		ccs_stat_add(backing->dev->stats, CCS_STAT_BACKING_ERRORS, 1);
		note_failure(backing);
	} else {
		ccs_cleaner_note_write(batch, gained);
		ccs_squeeze_start(backing->dev);
		/* The timer for the back-off would keep the worker from being started. */
		if (test_and_clear_bit(FAILING, &wb->flags))
			queue_turn(wb, 0);
		if (test_and_clear_bit(REPORTED, &wb->flags))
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

/* How much the budget allows in one batch. */
static u32 allowance(struct ccs_writeback *wb)
{
	u64 left = ccs_budget_left(&wb->budget);

	return round_down(min_t(u64, left, CCS_SEGMENT_SIZE), PAGE_SIZE);
}

static void spend(struct ccs_backing *backing, u32 bytes)
{
	struct ccs_writeback *wb = &backing->writeback;
	u64 over = ccs_budget_spend(&wb->budget, bytes);

	ccs_stat_add(backing->dev->stats, CCS_STAT_OVER_BUDGET, over);
	if (ccs_budget_is_newly_exceeded(&wb->budget))
		ccs_log_ratelimited(KERN_WARNING, backing->dev,
				    "today's write_budget is spent, and writes go on because RAM would run out; over_budget_bytes counts them\n");
}

/* Returns 0, -EDQUOT, -ENOSPC, -EIO, or -ENODATA if no page could be had. */
static int send(struct ccs_backing *backing, struct ccs_batch *batch, struct ccs_order *order,
		u32 room)
{
	struct ccs_writeback *wb = &backing->writeback;
	long recalled;
	u32 bytes;

	if (!room)
		return -EDQUOT;
	order->tight = ccs_cleaner_is_due(backing);
	recalled = ccs_clean(batch);
	/* What cleaning has put in the pool must leave it again, on top of the order. */
	order->bytes += max(recalled, 0L);
	if (ccs_batch_open(batch, room)) {
		if (recalled != -EIO)
			return -ENOSPC;
		note_failure(backing);
		announce(backing);
		return -EIO;
	}
	ccs_gather(&wb->gather, batch, order);
	bytes = ccs_batch_submit(batch);
	spend(backing, bytes);
	if (bytes)
		return 0;
	return room < CCS_SEGMENT_SIZE ? -EDQUOT : -ENODATA;
}

/* Send a batch if the pool needs that. Returns as send(), or -EALREADY. */
static int send_for_room(struct ccs_backing *backing, struct ccs_batch *batch)
{
	struct ccs_writeback *wb = &backing->writeback;
	struct ccs_device *dev = backing->dev;
	struct ccs_order order = { .bytes = EVERYTHING, .newest = ccs_age_now(&dev->ages) };
	u32 leaving = bytes_in_flight(wb);
	enum ccs_need need = ccs_need_after(dev, ccs_compact_excess(dev) + leaving);
	bool waiters = test_bit(WAITERS, &wb->flags) && !leaving;
	bool needed = waiters || need >= CCS_CRITICAL;
	long backlog = atomic_long_read(&dev->policy.backlog);
	int err;

	if (!waiters && (need < CCS_OVER || !ccs_writeback_has_work(backing) ||
			 ccs_squeeze_comes_first(dev))) {
		if (backlog < CCS_SEGMENT_SIZE)
			return -EALREADY;
		needed = false;
		order.newest = ccs_age_horizon(&dev->ages);
	}
	if (!needed && allowance(wb) < CCS_SEGMENT_SIZE)
		return -EDQUOT;
	err = send(backing, batch, &order, CCS_SEGMENT_SIZE);

	/* Pages that are passing through go first. Some die before they can. */
	if (!err || err == -ENODATA)
		atomic_long_sub(err || ccs_batch_ran_dry(batch) ? backlog :
				clamp_t(s64, EVERYTHING - order.bytes, 0, backlog),
				&dev->policy.backlog);
	return err;
}

/*
 * Write up to TURN batches, for @order or else for room, and wait for them all.
 * Returns 0 if there may be more to do.
 */
static int turn(struct ccs_backing *backing, struct ccs_order *order)
{
	struct ccs_writeback *wb = &backing->writeback;
	int sent = 0, err = 0, finished = 0;

	if (!test_bit(BUSY, &wb->flags))
		WRITE_ONCE(wb->busy_since, jiffies);
	/* Pairs with busy_since(). */
	smp_mb__before_atomic();
	set_bit(BUSY, &wb->flags);
	while (!err && !finished && sent < TURN && READ_ONCE(backing->dev->live)) {
		struct ccs_batch *batch = idle_batch(wb), *oldest = &wb->batches[wb->oldest];

		/* A disk that has failed is tried with one write at a time. */
		if (!batch || (oldest->in_flight && (completion_done(&oldest->done) ||
						     test_bit(REPORTED, &wb->flags)))) {
			finished = finish_oldest(backing);
			continue;
		}
		if (order && (order->bytes <= 0 || test_bit(CANCELLED, &wb->flags)))
			break;
		err = order ? send(backing, batch, order, allowance(wb)) :
			      send_for_room(backing, batch);
		sent++;
	}
	while (wb->batches[wb->oldest].in_flight) {
		finished = finish_oldest(backing) ?: finished;
		/* That may have been all that stood in the way. */
		if (err != -EDQUOT && err != -EIO)
			err = 0;
	}
	return finished ?: err;
}

static bool is_backing_off(struct ccs_writeback *wb)
{
	return test_bit(FAILING, &wb->flags) &&
	       time_in_range_open(jiffies, wb->retry_at - LAST_BACKOFF, wb->retry_at);
}

/* When the worker is to come again by itself, after a turn that ended in @err. */
static long next_turn(struct ccs_backing *backing, int err)
{
	struct ccs_writeback *wb = &backing->writeback;

	if (err == -EIO)
		return max_t(long, wb->retry_at - jiffies, 1);
	if (!err || !READ_ONCE(backing->dev->live))
		return 0;

	/* Nothing was written, so the disk has the benefit of the doubt. */
	if (test_and_clear_bit(FAILING, &wb->flags))
		ccs_discard_start(backing);
	if (err == -ENOSPC && has_room(backing))
		return POLL_TIME;
	if (err == -ENOSPC)
		announce(backing);
	/* Whoever still waits will say so again. */
	if (err == -ENODATA)
		clear_bit(WAITERS, &wb->flags);
	if (!ccs_clean_for_swapoff(idle_batch(wb), TURN))
		return MAX_SCHEDULE_TIMEOUT;
	WRITE_ONCE(wb->progress_at, jiffies);
	return 0;
}

static void work(struct work_struct *work)
{
	struct ccs_backing *backing = container_of(work, typeof(*backing), writeback.work.work);
	struct ccs_writeback *wb = &backing->writeback;
	unsigned int noio = memalloc_noio_save();
	long delay;

	if (is_backing_off(wb))
		delay = next_turn(backing, -EIO);
	else
		delay = next_turn(backing, turn(backing, NULL));
	if (delay == MAX_SCHEDULE_TIMEOUT || test_bit(FAILING, &wb->flags))
		clear_bit(BUSY, &wb->flags);
	if (delay != MAX_SCHEDULE_TIMEOUT && READ_ONCE(backing->dev->live))
		queue_turn(wb, delay);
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

static void action_turn(struct work_struct *work)
{
	struct ccs_backing *backing = container_of(work, struct ccs_backing, writeback.action.work);
	struct ccs_writeback *wb = &backing->writeback;
	unsigned int noio = memalloc_noio_save();

	if (wb->action.first)
		ccs_gather_reset(&wb->gather);
	wb->action.first = false;
	wb->action.err = turn(backing, &wb->action.order);
	memalloc_noio_restore(noio);
	clear_bit(BUSY, &wb->flags);
	/* The other work sees to retries. */
	if (wb->action.err == -EIO)
		queue_turn(wb, 0);
	complete_all(&wb->action.idle);
}

/* Returns as turn(), or -EINTR, after which the turn ends by itself. */
static int await_action_turn(struct ccs_writeback *wb)
	__must_hold(&wb->action.lock)
{
	reinit_completion(&wb->action.idle);
	queue_work(wb->wq, &wb->action.work);
	if (!wait_for_completion_interruptible(&wb->action.idle))
		return wb->action.err;
	set_bit(CANCELLED, &wb->flags);
	return -EINTR;
}

static int write_out(struct ccs_backing *backing, u64 bytes)
	__must_hold(&backing->writeback.action.lock)
{
	struct ccs_writeback *wb = &backing->writeback;
	struct ccs_order *order = &wb->action.order;
	struct ccs_device *dev = backing->dev;
	int err = 0;

	if (wait_for_completion_interruptible(&wb->action.idle))
		return -EINTR;
	clear_bit(CANCELLED, &wb->flags);
	wb->action.first = true;
	*order = (struct ccs_order){
		.bytes = min_t(u64, bytes, EVERYTHING), .newest = ccs_age_close(&dev->ages)
	};

	while (order->bytes > 0 && ccs_age_any(&dev->ages, CCS_POOLED, order->newest)) {
		if (err)
			return explain(backing, err);
		if (!READ_ONCE(dev->live))
			return -ENODEV;
		if (signal_pending(current))
			return -EINTR;
		err = await_action_turn(wb);
		if (err == -EINTR || err == -EIO)
			return err;
		/* Another mover has the pages for the moment, or room is about to be made. */
		if (err == -ENODATA || (err == -ENOSPC && has_room(backing))) {
			schedule_timeout_interruptible(1);
			err = 0;
		}
	}
	return 0;
}

int ccs_writeback_now(struct ccs_backing *backing, u64 bytes)
{
	struct ccs_writeback *wb = &backing->writeback;
	int err;

	if (mutex_lock_interruptible(&wb->action.lock))
		return -EINTR;
	err = write_out(backing, bytes);
	mutex_unlock(&wb->action.lock);
	return err ?: ccs_compact_all(backing->dev);
}

int ccs_writeback_init(struct ccs_backing *backing, int id)
{
	struct ccs_writeback *wb = &backing->writeback;
	int i;

	INIT_DELAYED_WORK(&wb->work, work);
	init_waitqueue_head(&wb->progress);
	INIT_WORK(&wb->action.work, action_turn);
	mutex_init(&wb->action.lock);
	init_completion(&wb->action.idle);
	complete_all(&wb->action.idle);
	ccs_budget_init(&wb->budget);
	ccs_gather_reset(&wb->gather);
	for (i = 0; i < CCS_BATCHES; i++)
		if (ccs_batch_init(&wb->batches[i], backing, CCS_BY_BATCH + i))
			return -ENOMEM;
	wb->wq = alloc_ordered_workqueue("ccswap%d-write", WQ_MEM_RECLAIM | WQ_FREEZABLE, id);
	return wb->wq ? 0 : -ENOMEM;
}

void ccs_writeback_stop(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;

	set_bit(STOPPED, &wb->flags);
	flush_work(&wb->action.work);
	cancel_delayed_work_sync(&wb->work);
}

void ccs_writeback_exit(struct ccs_backing *backing)
{
	struct ccs_writeback *wb = &backing->writeback;
	int i;

	if (wb->wq) {
		cancel_delayed_work_sync(&wb->work);
		destroy_workqueue(wb->wq);
	}
	for (i = 0; i < CCS_BATCHES; i++)
		ccs_batch_exit(&wb->batches[i]);
}
