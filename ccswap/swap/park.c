// SPDX-License-Identifier: GPL-2.0-only
/* What becomes of a write that finds no room. */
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
#include "ccswap/backing/writeback.h"
#include "ccswap/device.h"
#include "ccswap/need.h"
#include "ccswap/squeeze.h"
#include "io.h"
#include "park.h"
#include "swap.h"

/* When RAM is critically short, a write first waits for this much room-making. */
#define STEPS_FOR_A_PAGE	2
/* Or for this long, while the policy would rather make pages dense than write them out. */
#define STAY_TIME		HZ

/*
 * How often any waiter looks, and how many times a write does so for reclaim. That is
 * a count and not a time, since reclaim gets nowhere while a virtual machine is paused.
 */
#define RETRY_TIME	msecs_to_jiffies(10)
#define RECLAIM_TRIES	400
#define HOPELESS_TIME	(HZ / 4)

/* With no swap write for this long, a shortage is over. */
#define STARVED_TIME	HZ

void ccs_park(struct ccs_device *dev, struct ccs_io *io)
{
	struct ccs_park *park = &dev->swap->park;

	io->parked_at = jiffies;
	io->tries_before = READ_ONCE(park->tries);
	spin_lock(&park->lock);
	/* Under the lock, so that the device outlives this call. */
	if (list_empty(&park->writes))
		mod_delayed_work(park->wq, &park->retry, 0);
	list_add_tail(&io->link, &park->writes);
	WRITE_ONCE(park->swapouts, park->swapouts + ccs_io_is_swapout(io));
	spin_unlock(&park->lock);
}

void ccs_park_retry(struct ccs_device *dev)
{
	struct ccs_park *park = &dev->swap->park;

	spin_lock(&park->lock);
	if (!list_empty(&park->writes))
		mod_delayed_work(park->wq, &park->retry, 0);
	spin_unlock(&park->lock);
}

static void note_starved(struct ccs_park *park)
{
	WRITE_ONCE(park->starved_at, jiffies);
	WRITE_ONCE(park->starved, true);
}

/*
 * Pages in CMA stay in RAM when the pool has had all the rest. Storing one that
 * does not compress frees nothing, but reclaim takes it for progress, and calls
 * the OOM killer only after many rounds without any. So each page that came free
 * would buy the machine another spell of thrashing.
 */
bool ccs_park_is_starved(struct ccs_device *dev)
{
	struct ccs_park *park = &dev->swap->park;

	if (likely(!READ_ONCE(park->starved)))
		return false;
	if (time_is_before_jiffies(READ_ONCE(park->starved_at) + STARVED_TIME) ||
	    !ccs_cma_hides_shortage() || ccs_backing_is_sound(dev->backing)) {
		WRITE_ONCE(park->starved, false);
		return false;
	}
	note_starved(park);
	return true;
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

static bool had_better_stay(struct ccs_device *dev, struct ccs_io *io)
{
	return time_is_after_jiffies(io->parked_at + STAY_TIME) && ccs_squeeze_comes_first(dev);
}

/* Make room and write. Returns the write's result, or -EAGAIN to wait longer. */
static int try_write(struct ccs_device *dev, struct ccs_io *io)
{
	int steps = STEPS_FOR_A_PAGE * PFN_DOWN(blk_rq_bytes(blk_mq_rq_from_pdu(io))), err;
	struct ccs_backing *backing = dev->backing;

	for (;; cond_resched()) {
		bool sound = ccs_backing_is_sound(backing);
		bool helps = sound && ccs_writeback_has_work(backing);

		if (ccs_need(dev) == CCS_CRITICAL) {
			if ((steps-- > 0 || (helps && had_better_stay(dev, io))) &&
			    ccs_squeeze_step(dev, false))
				continue;
			if (helps && ccs_writeback_await(backing, io->parked_at, true))
				return -EAGAIN;
		}

		/* Then it is the page table that fills the pool, and that cannot leave. */
		io->overdraft = sound && !helps;
		err = ccs_io_run(dev, io);
		if (err == -EBUSY) {
			if (ccs_writeback_await(backing, io->parked_at, false))
				return -EAGAIN;
			continue;
		}
		if (err != -ENOSPC && err != -ENOMEM)
			return err;
		if (ccs_squeeze_step(dev, !helps))
			continue;
		/* Another may have made the room since, and left us nothing to do. */
		if (err == -ENOSPC && !ccs_need_is_full(dev))
			continue;
		if (!helps && err == -ENOMEM && wait_for_reclaim(&dev->swap->park, io))
			return -EAGAIN;
		if (!helps)
			return err;
		if (ccs_writeback_await(backing, io->parked_at, true))
			return -EAGAIN;
	}
}

static void explain(struct ccs_device *dev, int err)
{
	const char *cause = "out of memory", *cure = "";
	const char *trouble = dev->backing ? ccs_writeback_trouble(dev->backing) : NULL;

	if (err == -ENOSPC && !ccs_pool_headroom(dev->pool)) {
		cause = "the pool is as large as one can be";
		cure = "add another device, or ";
	} else if (err == -ENOSPC) {
		cause = "the pool is at pool_max";
		cure = "raise pool_max, or ";
	}
	if (trouble)
		ccs_log_ratelimited(KERN_WARNING, dev,
				    "a write failed: %s, and the backing is %s\n", cause, trouble);
	else
		ccs_log_ratelimited(KERN_WARNING, dev, "a write failed: %s; %sadd a backing\n",
				    cause, cure);
}

/* Only this worker takes writes off the list, so the first stays the first. */
static void retry(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_swap, park.retry.work)->dev;
	struct ccs_park *park = &dev->swap->park;
	struct ccs_io *io;
	int err;

	for (;;) {
		spin_lock(&park->lock);
		io = list_first_entry_or_null(&park->writes, struct ccs_io, link);
		spin_unlock(&park->lock);
		if (!io)
			return;

		err = try_write(dev, io);
		if (err == -EAGAIN)
			break;
		if (err == -ENOSPC || err == -ENOMEM)
			explain(dev, err);
		if (err == -ENOMEM && ccs_io_is_swapout(io))
			note_starved(park);
		spin_lock(&park->lock);
		list_del(&io->link);
		WRITE_ONCE(park->swapouts, park->swapouts - ccs_io_is_swapout(io));
		spin_unlock(&park->lock);
		ccs_io_end(dev, io, err);
		cond_resched();
	}
	WRITE_ONCE(park->tries, park->tries + 1);
	queue_delayed_work(park->wq, &park->retry, RETRY_TIME);
}

int ccs_park_init(struct ccs_park *park, int id)
{
	INIT_DELAYED_WORK(&park->retry, retry);
	spin_lock_init(&park->lock);
	INIT_LIST_HEAD(&park->writes);
	park->wq = alloc_ordered_workqueue("ccswap%d-park", WQ_MEM_RECLAIM, id);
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
