// SPDX-License-Identifier: GPL-2.0-only
/* Writing a pool's oldest pages to the backing, in turns of a few segments. */
#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/container_of.h>
#include <linux/jiffies.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "ccswap/backing/budget.h"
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
#include "compact.h"
#include "writeback.h"

/* Segments in one turn. The freezer, and the "writeback" action, wait for a turn. */
#define TURN		16

/* A push gives up after this many waits in which the worker found nothing to do. */
#define PUSH_TRIES	20
#define PUSH_WAIT	(HZ / 10)

/* For so long, the cgroups are taken to be as protected as they were. */
#define PROTECTION_TIME	(HZ / 10)

#define POLL_TIME	(HZ / 100)
#define EVERYTHING	(S64_MAX / 2)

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

/* The bytes in the pool that have the @spared protection or more. */
static u64 bytes_spared(struct ccs_writeback *wb, enum ccs_protection spared)
{
	u64 bytes = 0;

	for (; spared < CCS_NR_PROTECTIONS; spared++)
		bytes += atomic64_read(&wb->store->owners.protected[spared]);
	return bytes;
}

static bool has_work_besides(struct ccs_writeback *wb, enum ccs_protection spared)
{
	struct ccs_stats __percpu *stats = wb->store->stats;

	return ccs_stat_read(stats, CCS_STAT_COMPRESSED) >= bytes_spared(wb, spared) +
	       ccs_stat_read(stats, CCS_SAME_WIDE) * sizeof(u64) + CCS_SEGMENT_SIZE;
}

/* pool_max is a limit, and so counts for more than any protection. */
static enum ccs_protection always_spared(struct ccs_writeback *wb)
{
	return ccs_store_is_full(wb->store) ? CCS_NR_PROTECTIONS : CCS_BELOW_MIN;
}

static void update_protection(struct ccs_writeback *wb)
{
	if (jiffies - READ_ONCE(wb->protected_at) <= PROTECTION_TIME)
		return;
	ccs_owners_protect(&wb->store->owners, ccs_is_charging(wb->control));
	WRITE_ONCE(wb->protected_at, jiffies);
}

bool ccs_writeback_has_work(struct ccs_writeback *wb)
{
	if (has_work_besides(wb, always_spared(wb)))
		return true;
	if (!bytes_spared(wb, CCS_BELOW_MIN))
		return false;
	/* Those cgroups may have gone since the last turn. */
	update_protection(wb);
	return has_work_besides(wb, always_spared(wb));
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

	wb->oldest = (wb->oldest + 1) % CCS_BATCHES;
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

/* How much may go in one batch that could have stayed in RAM. */
static u32 allowance(struct ccs_writeback *wb)
{
	u64 left = ccs_budget_left(&wb->backing->budget);

	if (ccs_backing_state(wb->backing) == CCS_DETACHING)
		return 0;
	return round_down(min_t(u64, left, CCS_SEGMENT_SIZE), PAGE_SIZE);
}

static void spend(struct ccs_writeback *wb, u32 bytes)
{
	u64 over = ccs_budget_spend(&wb->backing->budget, bytes);

	ccs_stat_add(wb->store->stats, CCS_STAT_OVER_BUDGET, over);
	if (ccs_budget_is_newly_exceeded(&wb->backing->budget))
		ccs_log_ratelimited(KERN_WARNING, wb->store,
				    "today's write_budget is spent, and writes go on because RAM would run out; over_budget_bytes counts them\n");
}

/* Returns 0, -EDQUOT, -ENOSPC, -EIO, or -ENODATA if no page could be had. */
static int send(struct ccs_writeback *wb, struct ccs_batch *batch, struct ccs_order *order,
		u32 room)
{
	long recalled;
	u32 bytes;

	if (!room)
		return -EDQUOT;
	order->tight = ccs_space_is_low(&wb->backing->log.space);
	if (order->tight)
		order->group = CCS_GROUP_MAX;
	recalled = ccs_clean(&wb->backing->cleaner, batch);
	/* What cleaning has put in the pool must leave it again, on top of the order. */
	order->bytes += max(recalled, 0L);
	if (ccs_batch_open(batch, room)) {
		if (recalled != -EIO)
			return -ENOSPC;
		note_failure(wb);
		wake_waiters(wb);
		return -EIO;
	}
	ccs_gather(&wb->gather, batch, &wb->batches[wb->oldest], order);
	bytes = ccs_batch_submit(batch);
	spend(wb, bytes);
	if (bytes)
		return 0;
	return room < CCS_SEGMENT_SIZE ? -EDQUOT : -ENODATA;
}

/* Send a batch if the pool needs that. Returns as send(), or -EALREADY. */
static int send_for_room(struct ccs_writeback *wb, struct ccs_batch *batch)
{
	struct ccs_order order = { .bytes = EVERYTHING, .newest = ccs_age_now(&wb->store->ages) };
	u32 leaving = bytes_in_flight(wb);
	struct ccs_scan_control sc = ccs_control_decide(wb->control,
							ccs_compact_excess(wb->store) + leaving);
	bool waiters = test_bit(WAITERS, &wb->flags) && !leaving;
	bool needed = waiters || sc.urgency >= CCS_THROTTLE;
	long backlog = atomic_long_read(&wb->control->bypassing);
	int err;

	/* As in the kernel's reclaim, memory.low gives way once nothing else is left. */
	order.spared = CCS_BELOW_LOW;
	while (needed && order.spared < always_spared(wb) && !has_work_besides(wb, order.spared))
		order.spared++;
	if (!waiters && !(sc.evict && has_work_besides(wb, order.spared))) {
		if (backlog < CCS_SEGMENT_SIZE)
			return -EALREADY;
		needed = false;
		order.newest = ccs_age_horizon(&wb->store->ages);
		order.bypassing = true;
	}
	if (order.bypassing || !bytes_spared(wb, order.spared))
		order.spared = CCS_UNPROTECTED;
	order.group = sc.group_out;
	if (needed ? ccs_budget_forbids(&wb->backing->budget, CCS_SEGMENT_SIZE) :
		     allowance(wb) < CCS_SEGMENT_SIZE)
		return -EDQUOT;
	err = send(wb, batch, &order, CCS_SEGMENT_SIZE);

	/* Pages that are passing through go first. Some die before they can. */
	if (!err || err == -ENODATA)
		atomic_long_sub(err || ccs_batch_ran_dry(batch) ? backlog :
				clamp_t(s64, EVERYTHING - order.bytes, 0, backlog),
				&wb->control->bypassing);
	return err;
}

/* Likewise for the next cgroup that has asked. It may be about to kill a program. */
static int send_for_owner(struct ccs_writeback *wb, struct ccs_batch *batch)
{
	struct ccs_owners *owners = &wb->store->owners;
	struct ccs_order order = { .bytes = EVERYTHING, .group = CCS_GROUP_MAX };
	int err = -EDQUOT;

	if (!ccs_owners_marked(owners, CCS_OWNER_EVICT))
		return -EALREADY;
	order.owner = ccs_owner_take(owners, CCS_OWNER_EVICT, &wb->next_owner) ?:
		      ccs_owner_take(owners, CCS_OWNER_EVICT, &wb->next_owner);
	if (!order.owner)
		return -EALREADY;
	if (!ccs_budget_forbids(&wb->backing->budget, CCS_SEGMENT_SIZE))
		err = send(wb, batch, &order, CCS_SEGMENT_SIZE);
	ccs_owner_put(order.owner);
	/* That says nothing of what others have. */
	return err == -ENODATA ? 0 : err;
}

/* Cgroups and the pool as a whole take turns. */
static int send_next(struct ccs_writeback *wb, struct ccs_batch *batch)
{
	int err = wb->owners_turn ? send_for_owner(wb, batch) : -EALREADY, other;

	wb->owners_turn = err == -EALREADY;
	if (!wb->owners_turn)
		return err;
	err = send_for_room(wb, batch);
	other = err == -EALREADY || err == -ENODATA || err == -EDQUOT ? send_for_owner(wb, batch) :
									 -EALREADY;
	return other == -EALREADY ? err : other;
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
		update_protection(wb);
		if (order && (order->bytes <= 0 || READ_ONCE(wb->action.cancelled)))
			break;
		err = order ? send(wb, batch, order, allowance(wb)) : send_next(wb, batch);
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
		ccs_gather_reset(&wb->gather);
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
		.bytes = min_t(u64, bytes, EVERYTHING),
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
	if (wb->wq && !ccs_gather_init(&wb->gather, wb->control, &dense->workers))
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
	ccs_gather_exit(&wb->gather);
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
