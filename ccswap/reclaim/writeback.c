// SPDX-License-Identifier: GPL-2.0-only
/* Keeping the backing supplied with batches, in turns of a few, and waiting for it. */
#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/container_of.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "ccswap/backing/cleaner.h"
#include "ccswap/backing/discard.h"
#include "ccswap/backing/health.h"
#include "ccswap/backing/space.h"
#include "ccswap/lib/lower.h"
#include "ccswap/lib/ram.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/owner.h"
#include "ccswap/store/stats.h"
#include "send.h"
#include "writeback.h"

/* Segments in one turn. The freezer, and the "writeback" action, wait for a turn. */
#define TURN		16

/* A push gives up after this many waits in which the worker found nothing to do. */
#define PUSH_TRIES	20
#define PUSH_WAIT	(HZ / 10)

#define POLL_TIME	(HZ / 100)

/* Bits in ccs_writeback.flags. */
enum {
	WAITERS,	/* someone needs a batch written */
	BUSY,		/* the worker has had something to do ever since @busy_since */
	STOPPED,
};

static struct ccs_health *health_of(struct ccs_writeback *wb)
{
	return &wb->backing->log.health;
}

static void queue_turn(struct ccs_writeback *wb, unsigned long delay)
{
	if (!test_bit(STOPPED, &wb->flags))
		mod_delayed_work(wb->wq, &wb->work, delay);
}

/* A failing disk has its timer set already. */
void ccs_writeback_start(struct ccs_writeback *wb)
{
	if (!test_bit(STOPPED, &wb->flags) && ccs_has_backing(wb->backing))
		queue_delayed_work(wb->wq, &wb->work, 0);
}

void ccs_writeback_restart(struct ccs_writeback *wb)
{
	queue_turn(wb, 0);
}

void ccs_writeback_start_for(struct ccs_writeback *wb, struct ccs_owner *owner)
{
	ccs_owner_mark(&wb->store->owners, owner, CCS_OWNER_EVICT);
	ccs_writeback_start(wb);
}

bool ccs_writeback_await(struct ccs_writeback *wb, unsigned long since, bool for_room)
{
	if (!ccs_health_may_wait(health_of(wb), since)) {
		/* It may not be the disk that was slow. A turn tells, once the caller has gone. */
		if (!test_bit(STOPPED, &wb->flags))
			queue_delayed_work(wb->wq, &wb->work, PUSH_WAIT);
		return false;
	}
	if (for_room)
		set_bit(WAITERS, &wb->flags);
	ccs_writeback_start(wb);
	return true;
}

static unsigned long busy_since(struct ccs_writeback *wb)
{
	return test_bit_acquire(BUSY, &wb->flags) ? READ_ONCE(wb->busy_since) : jiffies;
}

int ccs_writeback_push(struct ccs_writeback *wb)
{
	struct ccs_stats __percpu *stats = wb->store->stats;
	u64 written = ccs_stat_read(stats, CCS_STAT_BACKING_WRITTEN);
	int tries;

	/* The worker forgets a request that it could not meet at once, so repeat it. */
	for (tries = 0; tries < PUSH_TRIES && ccs_backing_is_sound(wb->backing); tries++) {
		if (!ccs_writeback_await(wb, busy_since(wb), true))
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

bool ccs_writeback_wait(struct ccs_writeback *wb)
{
	struct ccs_stats __percpu *stats = wb->store->stats;
	u64 written = ccs_stat_read(stats, CCS_STAT_BACKING_WRITTEN);

	if (!ccs_backing_is_sound(wb->backing) || !ccs_writeback_await(wb, busy_since(wb), false))
		return false;
	wait_event_timeout(wb->progress, ccs_stat_read(stats, CCS_STAT_BACKING_WRITTEN) != written,
			   PUSH_WAIT);
	return true;
}

int ccs_writeback_await_answer(struct ccs_writeback *wb)
{
	struct ccs_stats __percpu *stats = wb->store->stats;
	u64 written = ccs_stat_read(stats, CCS_STAT_BACKING_WRITTEN);

	while (test_bit(BUSY, &wb->flags) &&
	       ccs_stat_read(stats, CCS_STAT_BACKING_WRITTEN) == written) {
		if (!ccs_health_may_wait(health_of(wb), busy_since(wb)))
			return -EIO;
		if (fatal_signal_pending(current))
			return -EINTR;
		schedule_timeout_killable(POLL_TIME);
	}
	return 0;
}

static void note_answer(struct ccs_writeback *wb)
{
	if (ccs_health_note_answer(health_of(wb)))
		ccs_discard_start(&wb->backing->log);
}

/* Something has changed for those who wait for room. */
static void wake_waiters(struct ccs_writeback *wb)
{
	note_answer(wb);
	clear_bit(WAITERS, &wb->flags);
	wake_up_all(&wb->progress);
	wb->progress_fn(wb->progress_arg);
}

static void note_failure(struct ccs_writeback *wb)
{
	ccs_health_note_failure(health_of(wb), ccs_lower_has_changed(&wb->backing->log.opened));
}

/* Returns 0 or -EIO. */
static int finish_oldest(struct ccs_writeback *wb)
{
	struct ccs_batch *batch = &wb->batches[wb->oldest];
	long gained = ccs_batch_finish(batch);

	wb->oldest = !wb->oldest;
	if (gained < 0) {
		ccs_stat_add(wb->store->stats, CCS_STAT_BACKING_ERRORS, 1);
		note_failure(wb);
	} else {
		ccs_cleaner_note_write(&wb->backing->cleaner, batch, gained);
		ccs_control_wake(wb->control);
		/* The timer for the back-off would keep the worker from being started. */
		if (ccs_health_note_success(health_of(wb)))
			queue_turn(wb, 0);
	}
	wake_waiters(wb);
	return min(gained, 0L);
}

/* The next batch in order, or NULL if the disk has them all. */
static struct ccs_batch *idle_batch(struct ccs_writeback *wb)
{
	struct ccs_batch *batch = &wb->batches[wb->oldest];

	if (batch->in_flight)
		batch = &wb->batches[!wb->oldest];
	return batch->in_flight ? NULL : batch;
}

/*
 * Write up to TURN batches, for @order or else for room, and wait for them all.
 * Returns 0 if there may be more to do.
 */
static int turn(struct ccs_writeback *wb, struct ccs_order *order)
{
	int sent = 0, err = 0, finished = 0;

	if (!test_bit(BUSY, &wb->flags))
		WRITE_ONCE(wb->busy_since, jiffies);
	/* Pairs with busy_since(). */
	smp_mb__before_atomic();
	set_bit(BUSY, &wb->flags);
	while (!err && !finished && sent < TURN && READ_ONCE(wb->store->live)) {
		struct ccs_batch *batch = idle_batch(wb), *oldest = &wb->batches[wb->oldest];

		/* A disk that has failed is tried with one write at a time. */
		if (!batch || (oldest->in_flight && (completion_done(&oldest->done) ||
						     ccs_health_is_in_doubt(health_of(wb))))) {
			finished = finish_oldest(wb);
			continue;
		}
		if (order && (order->bytes <= 0 || READ_ONCE(wb->action.cancelled)))
			break;
		err = order ? ccs_send_order(&wb->sender, batch, oldest, order) :
			      ccs_send_next(&wb->sender, batch, oldest,
					    test_bit(WAITERS, &wb->flags));
		if (err == -EIO) {
			note_failure(wb);
			wake_waiters(wb);
		}
		sent++;
	}
	while (wb->batches[wb->oldest].in_flight) {
		finished = finish_oldest(wb) ?: finished;
		/* That may have been all that stood in the way. */
		if (err != -EDQUOT && err != -EIO)
			err = 0;
	}
	return finished ?: err;
}

/* While the pool has room for them. Returns whether swapoff wants more. */
static bool recall_for_swapoff(struct ccs_writeback *wb)
{
	int segments;

	for (segments = 0; segments < TURN; segments++)
		if (ccs_urgency(wb->control) != CCS_IDLE ||
		    !ccs_clean_for_swapoff(&wb->backing->cleaner, idle_batch(wb)))
			return false;
	note_answer(wb);
	return true;
}

/* When the worker is to come again by itself, after a turn that ended in @err. */
static long next_turn(struct ccs_writeback *wb, int err)
{
	/* A later write of the same turn may have succeeded, and so ended the back-off. */
	if (err == -EIO)
		return max(ccs_health_backoff_left(health_of(wb)), 1UL);
	if (!err || !READ_ONCE(wb->store->live))
		return 0;

	/* Nothing was written, so the disk has the benefit of the doubt. */
	if (ccs_health_end_backoff(health_of(wb)))
		ccs_discard_start(&wb->backing->log);
	if (err == -ENOSPC && ccs_backing_has_room(wb->backing))
		return POLL_TIME;
	if (ccs_health_end_stall(health_of(wb)))
		ccs_discard_start(&wb->backing->log);
	if (err == -ENOSPC)
		wake_waiters(wb);
	/* Whoever still waits will say so again. */
	if (err == -ENODATA)
		clear_bit(WAITERS, &wb->flags);
	return recall_for_swapoff(wb) ? 0 : MAX_SCHEDULE_TIMEOUT;
}

static void writeback_workfn(struct work_struct *work)
{
	struct ccs_writeback *wb = container_of(work, struct ccs_writeback, work.work);
	unsigned int noio;
	long delay;
	int err;

	if (!ccs_has_backing(wb->backing)) {
		clear_bit(BUSY, &wb->flags);
		return;
	}
	noio = memalloc_noio_save();
	err = ccs_health_backoff_left(health_of(wb)) ? -EIO : turn(wb, NULL);
	delay = next_turn(wb, err);
	if (delay == MAX_SCHEDULE_TIMEOUT || err == -EIO)
		clear_bit(BUSY, &wb->flags);
	if (delay != MAX_SCHEDULE_TIMEOUT && READ_ONCE(wb->store->live))
		queue_turn(wb, delay);
	memalloc_noio_restore(noio);
}

static int explain(struct ccs_writeback *wb, int err)
{
	if (err == -EDQUOT)
		ccs_log_ratelimited(KERN_ERR, wb->store,
				    "writeback stopped: today's write_budget is spent\n");
	else if (err == -ENOSPC)
		ccs_log_ratelimited(KERN_ERR, wb->store,
				    "writeback stopped: the backing is full\n");
	else if (err == -EBUSY)
		ccs_log_ratelimited(KERN_ERR, wb->store,
				    "writeback stopped: the backing is being detached\n");
	return err;
}

static int action_turn(struct ccs_action *action)
{
	struct ccs_writeback *wb = container_of(action, struct ccs_writeback, action);
	int err;

	if (ccs_backing_state(wb->backing) != CCS_ATTACHED)
		return -EBUSY;
	if (wb->is_new_order)
		ccs_gather_reset(&wb->sender.gather);
	wb->is_new_order = false;
	err = turn(wb, &wb->order);
	clear_bit(BUSY, &wb->flags);
	/* The other work sees to retries. */
	if (err == -EIO)
		queue_turn(wb, 0);
	return err;
}

static int write_out(struct ccs_writeback *wb, u64 bytes)
{
	struct ccs_order *order = &wb->order;
	int err = 0;

	wb->is_new_order = true;
	*order = (struct ccs_order){
		.bytes = min_t(u64, bytes, CCS_EVERYTHING),
		.newest = ccs_age_close(&wb->store->ages),
		.group = CCS_GROUP_MAX,
	};

	while (order->bytes > 0 && ccs_age_any(&wb->store->ages, CCS_POOLED, order->newest)) {
		if (err)
			return explain(wb, err);
		if (!READ_ONCE(wb->store->live))
			return -ENODEV;
		if (signal_pending(current))
			return -EINTR;
		err = ccs_action_turn(&wb->action, wb->wq);
		if (err == -EINTR || err == -EIO)
			return err;
		/* Another mover has the pages for the moment, or room is about to be made. */
		if (err == -ENODATA || (err == -ENOSPC && ccs_backing_has_room(wb->backing))) {
			schedule_timeout_interruptible(1);
			err = 0;
		}
	}
	return 0;
}

int ccs_writeback_now(struct ccs_writeback *wb, u64 bytes)
{
	int err = ccs_action_begin(&wb->action);

	if (err)
		return err;
	err = write_out(wb, bytes);
	ccs_action_end(&wb->action);
	return err;
}

struct ccs_writeback *ccs_writeback_create(struct ccs_dense *dense, void (*progress_fn)(void *arg),
					   void *progress_arg)
{
	struct ccs_writeback *wb = kvzalloc(sizeof(*wb), GFP_KERNEL);

	if (!wb)
		return NULL;
	wb->control = dense->control;
	wb->store = wb->control->store;
	wb->backing = wb->control->backing;
	wb->progress_fn = progress_fn;
	wb->progress_arg = progress_arg;
	INIT_DELAYED_WORK(&wb->work, writeback_workfn);
	init_waitqueue_head(&wb->progress);
	ccs_action_init(&wb->action, action_turn);
	wb->wq = alloc_ordered_workqueue("%s-write", WQ_MEM_RECLAIM | WQ_FREEZABLE,
					 wb->store->name);
	if (wb->wq && !ccs_sender_init(&wb->sender, wb->control, &dense->workers))
		return wb;
	ccs_writeback_destroy(wb);
	return NULL;
}

void ccs_writeback_stop(struct ccs_writeback *wb)
{
	set_bit(STOPPED, &wb->flags);
	flush_work(&wb->action.work);
	cancel_delayed_work_sync(&wb->work);
}

void ccs_writeback_destroy(struct ccs_writeback *wb)
{
	if (wb->wq) {
		cancel_delayed_work_sync(&wb->work);
		destroy_workqueue(wb->wq);
	}
	ccs_gather_exit(&wb->sender.gather);
	ccs_writeback_put_batches(wb);
	kvfree(wb);
}

int ccs_writeback_get_batches(struct ccs_writeback *wb)
{
	int i, err = 0;

	wb->batches = kvcalloc(CCS_BATCHES, sizeof(*wb->batches), GFP_KERNEL);
	if (!wb->batches)
		return -ENOMEM;
	for (i = 0; i < CCS_BATCHES && !err; i++)
		err = ccs_batch_init(&wb->batches[i], &wb->backing->log, CCS_BY_BATCH + i);
	if (err)
		ccs_writeback_put_batches(wb);
	return err;
}

void ccs_writeback_put_batches(struct ccs_writeback *wb)
{
	int i;

	for (i = 0; wb->batches && i < CCS_BATCHES; i++)
		ccs_batch_exit(&wb->batches[i]);
	kvfree(wb->batches);
	wb->batches = NULL;
}

u64 ccs_writeback_fixed_bytes(struct ccs_writeback *wb)
{
	u64 batches = CCS_BATCHES * (CCS_SEGMENT_SIZE + sizeof(struct ccs_batch));

	return ccs_footprint(wb, sizeof(*wb)) + (ccs_has_backing(wb->backing) ? batches : 0);
}
