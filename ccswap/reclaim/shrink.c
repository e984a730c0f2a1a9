// SPDX-License-Identifier: GPL-2.0-only
/* Taking the steps that ccs_decide() has chosen. Nothing is decided here. */
#include <linux/container_of.h>
#include <linux/sched.h>

#include "ccswap/lib/delegate.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/store.h"
#include "compact.h"
#include "control.h"
#include "dense.h"
#include "drop.h"
#include "shrink.h"
#include "writeback.h"

/* Below this part of the pool, even an exhaustive search finds next to no slack. */
#define LAST_SLACK	256

/* The most turns that anyone waits for. */
#define MOST_TURNS	64

/* Cheapest first. Writeback is no step: it goes on beside these, on a worker of its own. */
static bool take_step(struct ccs_reclaim *reclaim, const struct ccs_scan_control *sc)
{
	struct ccs_control *control = &reclaim->control;

	if (ccs_compact_above(control->store, sc->slack_parts) ||
	    ccs_dense_step(&reclaim->dense, sc, false) ||
	    (sc->evict && control->inclusive && ccs_drop_oldest(&reclaim->drop)))
		return true;
	return sc->exhaustive && (ccs_dense_step(&reclaim->dense, sc, true) ||
				  ccs_compact_above(control->store, LAST_SLACK) ||
				  (control->inclusive && ccs_drop_ghosts(&reclaim->drop)));
}

/**
 * struct goal - a decision that is being carried out
 * @reclaim: whose.
 * @sc: the decision.
 * @mem_used: the size at which it has been.
 * @steps: how many have been taken. A turn ends at each multiple of CCS_SHRINK_STEPS.
 */
struct goal {
	struct ccs_reclaim *reclaim;
	struct ccs_scan_control sc;
	s64 mem_used;
	unsigned int steps;
};

static struct goal decide(struct ccs_reclaim *reclaim, unsigned long demand, bool last_resort)
{
	struct ccs_figures figures = ccs_control_figures(&reclaim->control, 0);
	struct goal goal = { reclaim };

	figures.demand = demand;
	figures.last_resort = last_resort;
	goal.sc = ccs_decide(&figures);
	goal.mem_used = ccs_mem_used(reclaim->control.store) -
			((u64)goal.sc.nr_to_reclaim << PAGE_SHIFT);
	return goal;
}

/* Returns 0 at the goal, -ENOSPC if there is no step to take, or -EAGAIN. */
static int take_turn(void *arg)
{
	struct goal *goal = arg;
	struct ccs_store *store = goal->reclaim->control.store;

	do {
		if (!READ_ONCE(store->live) || !take_step(goal->reclaim, &goal->sc))
			return -ENOSPC;
		goal->steps++;
		if (!goal->sc.nr_to_reclaim || (s64)ccs_mem_used(store) <= goal->mem_used)
			return 0;
		cond_resched();
	} while (goal->steps % CCS_SHRINK_STEPS);
	return -EAGAIN;
}

bool ccs_shrink_step(struct ccs_reclaim *reclaim, bool last_resort)
{
	struct goal goal = decide(reclaim, 0, last_resort);

	return take_step(reclaim, &goal.sc);
}

bool ccs_shrink_by(struct ccs_reclaim *reclaim, unsigned long pages, bool last_resort)
{
	struct goal goal = decide(reclaim, pages, last_resort);
	int turns = MOST_TURNS, err = -EAGAIN;

	while (err == -EAGAIN && turns--)
		err = ccs_delegate(reclaim->control.store->wq, take_turn, &goal);
	return !err;
}

/* In turns, since reclaim waits for one, and other work for the workqueue's last thread. */
void ccs_shrink_workfn(struct work_struct *work)
{
	struct ccs_reclaim *reclaim = container_of(work, struct ccs_reclaim, control.work);
	unsigned int steps = 0;

	while (steps < CCS_SHRINK_STEPS) {
		struct goal goal = decide(reclaim, 0, false);

		if (goal.sc.urgency == CCS_IDLE)
			return;
		if (goal.sc.evict && reclaim->writeback)
			ccs_writeback_start(reclaim->writeback);
		goal.steps = steps;
		take_turn(&goal);
		/* Any step changes the figures, and so calls for a new decision. */
		if (goal.steps == steps)
			return;
		steps = goal.steps;
	}
	ccs_control_wake(&reclaim->control);
}
