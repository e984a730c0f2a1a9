// SPDX-License-Identifier: GPL-2.0-only
/*
 * The backing takes the writes that need it until its last page has come back. So a
 * detach that has to give up has cost no write, and no program its life.
 */
#include <linux/atomic.h>
#include <linux/container_of.h>
#include <linux/gfp.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/pfn.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/workqueue.h>

#include "attach.h"
#include "ccswap/backing/backing.h"
#include "ccswap/backing/health.h"
#include "ccswap/backing/recall.h"
#include "ccswap/backing/space.h"
#include "ccswap/lib/action.h"
#include "ccswap/lib/refuse.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "control.h"
#include "shrink.h"
#include "writeback.h"

/* Segments in one turn. Writes that wait for room wait for a turn. */
#define TURN		4

/* If the disk has pages again after each of so many passes, RAM cannot do without it. */
#define MOST_PASSES	4

/* Pages come back no faster than reclaim makes room, and it gets so many waits in a row. */
#define GFP_DETACH	(GFP_NOWAIT | __GFP_NOWARN)
#define WAIT		(HZ / 50)
#define MEMORY_TRIES	250

int ccs_reclaim_attach(struct ccs_reclaim *reclaim)
{
	if (ccs_writeback_get_batches(reclaim->writeback))
		return -ENOMEM;
	/* Pairs with ccs_backing_state(). */
	smp_store_release(&reclaim->control.backing->state, CCS_ATTACHED);
	if (READ_ONCE(reclaim->control.store->live))
		ccs_writeback_restart(reclaim->writeback);
	return 0;
}

/*
 * Returns 0 once it is detached, -EAGAIN if there is more to do, -EBUSY if it is empty but
 * has I/O in flight, -EBADMSG for a damaged record, or as ccs_recall().
 */
static int recall_turn(struct ccs_action *action)
{
	struct ccs_reclaim *reclaim = container_of(action, struct ccs_reclaim, detach.action);
	struct ccs_backing *backing = reclaim->control.backing;
	struct ccs_detach *detach = &reclaim->detach;
	struct ccs_space *space = &backing->log.space;
	u32 left = TURN, seen;
	long lost;

	for (seen = 0; seen < space->count; seen++) {
		if (ccs_space_pages(space, detach->hand)) {
			if (!left-- || READ_ONCE(action->cancelled))
				return -EAGAIN;
			lost = ccs_recall(reclaim->writeback->batches, detach->hand, GFP_DETACH);
			if (lost < 0)
				return lost;
			if (ccs_space_pages(space, detach->hand))
				return -EBADMSG;
			ccs_health_note_answer(&backing->log.health);
		}
		detach->hand = (detach->hand + 1) % space->count;
		detach->passes += !detach->hand;
	}
	/* The wait for a silent disk is done where a signal can end it. */
	if (ccs_backing_is_busy(backing))
		return -EBUSY;
	/* Unless the user has given up meanwhile. */
	cmpxchg(&backing->state, CCS_DETACHING, CCS_DETACHED);
	return 0;
}

void ccs_detach_init(struct ccs_detach *detach)
{
	ccs_action_init(&detach->action, recall_turn);
}

/* The pages that the pool would be too large by, with all that is on the backing. */
static u64 pages_lacking(struct ccs_control *control)
{
	u64 coming = PFN_UP(ccs_stat_read(control->store->stats, CCS_STAT_BACKING_USED));
	struct ccs_figures figures = ccs_control_figures(control, 0);
	u64 size = figures.used + coming;

	return coming ? size - min_t(u64, size, ccs_decide_ceiling(&figures)) : 0;
}

/* Recompression seldom gains more than half. */
static bool make_room(struct ccs_reclaim *reclaim)
{
	u64 lacking = pages_lacking(&reclaim->control);

	return !lacking || (lacking <= ccs_pages_used(reclaim->control.store) / 2 &&
			    ccs_shrink_by(reclaim, lacking, true));
}

static int recall_all(struct ccs_reclaim *reclaim)
{
	struct ccs_detach *detach = &reclaim->detach;
	int err = -EAGAIN, tries = 0;

	detach->hand = 0;
	detach->passes = 0;
	while (err == -EAGAIN || err == -EBUSY || (err == -ENOMEM && tries < MEMORY_TRIES)) {
		if (err == -EBUSY)
			detach->passes = 0;
		if (err != -EAGAIN)
			schedule_timeout_interruptible(WAIT);
		if (!READ_ONCE(reclaim->control.store->live))
			return -ENODEV;
		if (signal_pending(current))
			return -EINTR;
		if (detach->passes >= MOST_PASSES || !make_room(reclaim))
			return -ENOSPC;
		err = ccs_action_turn(&detach->action, reclaim->writeback->wq);
		tries = err == -ENOMEM ? tries + 1 : 0;
	}
	return err;
}

static int explain(struct ccs_store *store, int err)
{
	u64 bytes = ccs_stat_read(store->stats, CCS_STAT_BACKING_USED);

	if (err == -ENOSPC || err == -ENOMEM)
		ccs_refuse("backing", "none",
			   "its %lluM do not fit in RAM, or under pool_max; it stays attached",
			   DIV_ROUND_UP_ULL(bytes, SZ_1M));
	else if (err == -EIO || err == -EBADMSG)
		ccs_refuse("backing", "none",
			   "some of its pages cannot be read; it stays attached until they are freed");
	return err == -EBADMSG ? -EIO : err;
}

int ccs_reclaim_detach(struct ccs_reclaim *reclaim)
{
	struct ccs_control *control = &reclaim->control;
	int err = ccs_action_begin(&reclaim->detach.action);

	if (err)
		return err;
	WRITE_ONCE(control->backing->state, CCS_DETACHING);
	err = recall_all(reclaim);
	ccs_action_end(&reclaim->detach.action);
	if (cmpxchg(&control->backing->state, CCS_DETACHING, CCS_ATTACHED) == CCS_DETACHING) {
		ccs_writeback_start(reclaim->writeback);
		return explain(control->store, err);
	}
	/* A signal may have come during the last turn. */
	flush_work(&reclaim->detach.action.work);
	ccs_writeback_put_batches(reclaim->writeback);
	atomic_long_set(&control->bypassing, 0);
	return 0;
}
