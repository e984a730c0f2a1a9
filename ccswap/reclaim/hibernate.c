// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making room for a hibernation image. The kernel takes a pool for memory that cannot
 * be freed, and gives up on an image that looks too large without asking any shrinker.
 */
#include <linux/container_of.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/suspend.h>

#include "ccswap/policy/decide.h"
#include "ccswap/store/store.h"
#include "control.h"
#include "hibernate.h"
#include "memory.h"
#include "oom.h"

/*
 * The image is a copy, so it needs half of RAM, the kernel's reserved pages
 * included. This part more is for all else.
 */
#define SPARE_PARTS	16

static bool hibernating;

static int power_event(struct notifier_block *block, unsigned long event, void *unused)
{
	if (event == PM_HIBERNATION_PREPARE)
		WRITE_ONCE(hibernating, true);
	else if (event == PM_POST_HIBERNATION)
		WRITE_ONCE(hibernating, false);
	return NOTIFY_DONE;
}

static struct notifier_block power_notifier = { .notifier_call = power_event };

/* Returns whether memory came free. The backing may have to spin up first. */
static bool rescue_and_wait(struct ccs_reclaim *reclaim)
{
	int err;

	do {
		err = ccs_rescue(reclaim);
	} while (err == -EINPROGRESS);
	return !err;
}

static int make_room(struct notifier_block *block, unsigned long event, void *unused)
{
	struct ccs_reclaim *reclaim = container_of(block, struct ccs_reclaim, power);
	struct ccs_store *store = reclaim->control.store;
	unsigned long wanted = get_num_physpages() / 2 + get_num_physpages() / SPARE_PARTS;
	unsigned long rounds = ccs_pages_used(store) / CCS_RESCUE_PAGES;

	if (event != PM_HIBERNATION_PREPARE)
		return NOTIFY_DONE;
	while (rounds-- && ccs_free_and_lru_pages() < wanted && READ_ONCE(store->live))
		if (fatal_signal_pending(current) || !rescue_and_wait(reclaim))
			break;
	return NOTIFY_OK;
}

void ccs_hibernate_watch(struct ccs_reclaim *reclaim)
{
	reclaim->power.notifier_call = make_room;
	register_pm_notifier(&reclaim->power);
}

void ccs_hibernate_unwatch(struct ccs_reclaim *reclaim)
{
	unregister_pm_notifier(&reclaim->power);
}

/*
 * Hibernation turns the OOM killer off, notifiers and all, and gives up at its
 * first failure. Without __GFP_FS, the caller may be what a write is waiting for.
 */
void ccs_hibernate_reclaiming(struct ccs_reclaim *reclaim, gfp_t gfp)
{
	if (READ_ONCE(hibernating) && gfp & __GFP_FS && !ccs_is_kswapd() &&
	    ccs_urgency(&reclaim->control) >= CCS_THROTTLE)
		rescue_and_wait(reclaim);
}

bool ccs_is_hibernating(void)
{
	return READ_ONCE(hibernating);
}

int ccs_hibernate_init(void)
{
	return register_pm_notifier(&power_notifier);
}

void ccs_hibernate_exit(void)
{
	unregister_pm_notifier(&power_notifier);
}
