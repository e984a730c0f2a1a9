/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_RECLAIM_H
#define CCS_RECLAIM_H

#include <linux/atomic.h>
#include <linux/notifier.h>
#include <linux/shrinker.h>
#include <linux/workqueue.h>

#include "ccswap/lib/action.h"
#include "ccswap/store/event.h"
#include "compact.h"
#include "control.h"
#include "dense.h"
#include "drop.h"
#include "idle.h"
#include "planner.h"
#include "reserve.h"
#include "writeback.h"

/**
 * struct ccs_detach - bringing the backing's pages back for good
 * @action: does it, on writeback's workqueue.
 * @hand: the next segment.
 * @passes: how often that has been round.
 */
struct ccs_detach {
	struct ccs_action action;
	u32 hand;
	unsigned int passes;
};

/**
 * struct ccs_charge - keeping cgroups within their limits
 * @shrinker: hears of one that is at its limit.
 * @work: shrinks the parts of the owners that are marked.
 * @next_owner: the first to look at.
 */
struct ccs_charge {
	struct shrinker *shrinker;
	struct work_struct work;
	u32 next_owner;
};

/**
 * struct ccs_reclaim - all that makes a device's pool smaller
 * @control: how much, and how urgently.
 * @observer: hears from the store.
 * @planner: the size that it should have.
 * @compact: one step: giving back slack.
 * @dense: the next: recompressing.
 * @writeback: the last: evicting to the backing, or NULL for a cache...
 * @drop: ...or from an inclusive pool.
 * @detach: the way back from the backing.
 * @charge: takes the same steps for one cgroup.
 * @reserve: has the kernel's own made up again, once the pool has drawn on it.
 * @swapped: the kernel's count of pages swapped out, when an inclusive pool last looked.
 * @parked_swapouts: writes that wait for room, and will free memory when they end.
 * @shrinker: one caller: the kernel's reclaim.
 * @oom: another: the OOM killer.
 * @power: and hibernation.
 */
struct ccs_reclaim {
	struct ccs_control control;
	struct ccs_observer observer;
	struct ccs_planner planner;
	struct ccs_compact compact;
	struct ccs_dense dense;
	struct ccs_writeback *writeback;
	struct ccs_drop drop;
	struct ccs_detach detach;
	struct ccs_charge charge;
	struct ccs_reserve reserve;
	unsigned long swapped;
	atomic_t parked_swapouts;
	struct shrinker *shrinker;
	struct notifier_block oom;
	struct notifier_block power;
};

/* The kernel is short of memory. Does not sleep. */
static inline void ccs_note_pressure(struct ccs_reclaim *reclaim)
{
	if (!ccs_planner_note_pressure(&reclaim->planner))
		return;
	ccs_idle_note_pressure(&reclaim->dense.idle);
	ccs_reserve_watch(&reclaim->reserve);
}

#endif
