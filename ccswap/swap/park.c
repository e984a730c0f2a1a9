// SPDX-License-Identifier: GPL-2.0-only
/* What becomes of a write that finds no room. */
#include <linux/atomic.h>
#include <linux/blk-mq.h>
#include <linux/container_of.h>
#include <linux/jiffies.h>
#include <linux/list.h>
#include <linux/pfn.h>
#include <linux/sched.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "alloc/pool.h"
#include "ccswap/backing/backing.h"
#include "ccswap/policy/decide.h"
#include "ccswap/reclaim/control.h"
#include "ccswap/reclaim/reclaim.h"
#include "ccswap/reclaim/send.h"
#include "ccswap/reclaim/shrink.h"
#include "ccswap/reclaim/writeback.h"
#include "ccswap/store/store.h"
#include "park.h"
#include "swap.h"

/* When RAM is critically short, a write first waits for this much room-making. */
#define STEPS_FOR_A_PAGE	2
/* Or for this long, while the policy would rather make pages dense than write them out. */
#define RECOMPRESS_TIME		HZ

/*
 * How often any waiter looks, and how many times a write does so for reclaim. That is
 * a count and not a time, since reclaim gets nowhere while a virtual machine is paused.
 */
#define RETRY_TIME	msecs_to_jiffies(10)
#define RECLAIM_TRIES	400
#define HOPELESS_TIME	(HZ / 4)

void ccs_park(struct ccs_park *park, struct ccs_io *io)
{
	if (ccs_io_is_swapout(io))
		atomic_inc(&io->swap->front.reclaim->parked_swapouts);
	io->parked_at = jiffies;
	io->tries_before = READ_ONCE(park->tries);
	spin_lock(&park->lock);
	/* Under the lock, so that the device outlives this call. */
	if (list_empty(&park->writes))
		mod_delayed_work(park->wq, &park->retry, 0);
	list_add_tail(&io->link, &park->writes);
	spin_unlock(&park->lock);
}

void ccs_park_retry(void *arg)
{
	struct ccs_park *park = arg;

	spin_lock(&park->lock);
	if (!list_empty(&park->writes))
		mod_delayed_work(park->wq, &park->retry, 0);
	spin_unlock(&park->lock);
}

/* Straight after one write has waited in vain, those queued behind it need not. */
static bool wait_for_reclaim(struct ccs_park *park, struct ccs_io *io)
{
	/* It is reclaim that waits for a swap write. */
	if (ccs_io_is_swapout(io))
		return false;
	if (park->tries - io->tries_before < RECLAIM_TRIES &&
	    time_is_before_jiffies64(park->hopeless_until))
		return true;
	park->hopeless_until = get_jiffies_64() + HOPELESS_TIME;
	return false;
}

/* Whether a write that has used up its steps should go on recompressing all the same. */
static bool prefers_recompression(struct ccs_control *control, struct ccs_io *io)
{
	return time_is_after_jiffies(io->parked_at + RECOMPRESS_TIME) &&
	       !ccs_control_decide(control, 0).evict;
}

/* Make room and write. Returns the write's result, or -EAGAIN to wait longer. */
static int try_write(struct ccs_park *park, struct ccs_io *io)
{
	int steps = STEPS_FOR_A_PAGE * PFN_DOWN(blk_rq_bytes(blk_mq_rq_from_pdu(io))), err;
	struct ccs_reclaim *reclaim = io->swap->front.reclaim;
	struct ccs_writeback *wb = reclaim->writeback;
	struct ccs_control *control = &reclaim->control;

	for (;; cond_resched()) {
		bool sound = ccs_backing_is_sound(control->backing);
		bool helps = sound && ccs_sender_has_work(&wb->sender);

		if (ccs_urgency(control) == CCS_THROTTLE) {
			if ((steps-- > 0 || (helps && prefers_recompression(control, io))) &&
			    ccs_shrink_step(reclaim, false))
				continue;
			if (helps && ccs_writeback_await(wb, io->parked_at, true))
				return -EAGAIN;
		}

		/* Then it is the page table that fills the pool, and that cannot leave. */
		io->overdraft = sound && !helps;
		err = ccs_io_run(io);
		if (err == -EBUSY) {
			if (ccs_writeback_await(wb, io->parked_at, false))
				return -EAGAIN;
			continue;
		}
		if (err != -ENOSPC && err != -ENOMEM)
			return err;
		if (ccs_shrink_step(reclaim, !helps))
			continue;
		/* Another may have made the room since, and left us nothing to do. */
		if (err == -ENOSPC && !ccs_store_is_full(control->store))
			continue;
		if (!helps && err == -ENOMEM && wait_for_reclaim(park, io))
			return -EAGAIN;
		if (!helps)
			return err;
		if (ccs_writeback_await(wb, io->parked_at, true))
			return -EAGAIN;
	}
}

static void explain(struct ccs_swap *swap, int err)
{
	struct ccs_store *store = swap->front.store;
	const char *cause = "out of memory", *cure = "";
	struct ccs_backing *backing = &swap->backing;
	const char *trouble = ccs_has_backing(backing) ? ccs_backing_trouble(backing) : NULL;

	if (err == -ENOSPC && !ccs_pool_headroom(store->pool)) {
		cause = "the pool is as large as one can be";
		cure = "add another device, or ";
	} else if (err == -ENOSPC) {
		cause = "the pool is at pool_max";
		cure = "raise pool_max, or ";
	}
	if (trouble)
		ccs_log_ratelimited(KERN_WARNING, store,
				    "a write failed: %s, and the backing is %s\n", cause, trouble);
	else
		ccs_log_ratelimited(KERN_WARNING, store, "a write failed: %s; %sadd a backing\n",
				    cause, cure);
}

/* Only this worker takes writes off the list, so the first stays the first. */
static void park_workfn(struct work_struct *work)
{
	struct ccs_park *park = container_of(work, struct ccs_park, retry.work);
	struct ccs_io *io;
	int err;

	for (;;) {
		spin_lock(&park->lock);
		io = list_first_entry_or_null(&park->writes, struct ccs_io, link);
		spin_unlock(&park->lock);
		if (!io)
			return;

		err = try_write(park, io);
		if (err == -EAGAIN)
			break;
		if (err == -ENOSPC || err == -ENOMEM)
			explain(io->swap, err);
		if (err == -ENOMEM && ccs_io_is_swapout(io))
			ccs_note_starved(io->swap);
		spin_lock(&park->lock);
		list_del(&io->link);
		spin_unlock(&park->lock);
		if (ccs_io_is_swapout(io))
			atomic_dec(&io->swap->front.reclaim->parked_swapouts);
		ccs_io_end(io, err);
		cond_resched();
	}
	WRITE_ONCE(park->tries, park->tries + 1);
	queue_delayed_work(park->wq, &park->retry, RETRY_TIME);
}

int ccs_park_init(struct ccs_park *park, const char *name)
{
	INIT_DELAYED_WORK(&park->retry, park_workfn);
	spin_lock_init(&park->lock);
	INIT_LIST_HEAD(&park->writes);
	park->wq = alloc_ordered_workqueue("%s-park", WQ_MEM_RECLAIM, name);
	return park->wq ? 0 : -ENOMEM;
}

void ccs_park_stop(struct ccs_park *park)
{
	cancel_delayed_work_sync(&park->retry);
}

void ccs_park_exit(struct ccs_park *park)
{
	if (park->wq)
		destroy_workqueue(park->wq);
}
