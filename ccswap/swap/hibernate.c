// SPDX-License-Identifier: GPL-2.0-only
/*
 * Making room for a hibernation image, and recognising one. systemd sends it to
 * the swap device with the highest priority, and an image kept in RAM is lost
 * with the power. Failing its writes makes the kernel give up and carry on running.
 */
#include <linux/container_of.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/suspend.h>

#include "ccswap/device.h"
#include "ccswap/need.h"
#include "ccswap/oom.h"
#include "hibernate.h"
#include "swap.h"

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
static bool rescue_and_wait(struct ccs_device *dev)
{
	int err;

	do {
		err = dev->mode->rescue(dev);
	} while (err == -EINPROGRESS);
	return !err;
}

/*
 * The kernel takes a pool for memory that cannot be freed, and gives up on an
 * image that looks too large without having asked any shrinker.
 */
static int make_room(struct notifier_block *block, unsigned long event, void *unused)
{
	struct ccs_device *dev = container_of(block, struct ccs_swap, power)->dev;
	unsigned long wanted = get_num_physpages() / 2 + get_num_physpages() / SPARE_PARTS;
	unsigned long rounds = ccs_pages_used(dev) / CCS_RESCUE_PAGES;

	if (event != PM_HIBERNATION_PREPARE)
		return NOTIFY_DONE;
	while (rounds-- && ccs_free_and_lru_pages() < wanted && READ_ONCE(dev->live))
		if (fatal_signal_pending(current) || !rescue_and_wait(dev))
			break;
	return NOTIFY_OK;
}

void ccs_hibernate_watch(struct ccs_device *dev)
{
	dev->swap->power.notifier_call = make_room;
	register_pm_notifier(&dev->swap->power);
}

void ccs_hibernate_unwatch(struct ccs_device *dev)
{
	unregister_pm_notifier(&dev->swap->power);
}

/*
 * Hibernation turns the OOM killer off, notifiers and all, and gives up at its
 * first failure. Without __GFP_FS, the caller may be what a write is waiting for.
 */
void ccs_hibernate_reclaiming(struct ccs_device *dev, gfp_t gfp)
{
	if (READ_ONCE(hibernating) && gfp & __GFP_FS && !current_is_kswapd() &&
	    ccs_need(dev) >= CCS_CRITICAL)
		rescue_and_wait(dev);
}

/*
 * Hibernation swaps heavily to make room for its image, and those writes carry
 * REQ_SWAP. Nothing else may write to an active swap device.
 */
bool ccs_is_hibernation_image(struct ccs_device *dev, struct request *write)
{
	return !(write->cmd_flags & REQ_SWAP) && READ_ONCE(hibernating) &&
	       ccs_device_is_swap(dev);
}

int ccs_hibernate_init(void)
{
	return register_pm_notifier(&power_notifier);
}

void ccs_hibernate_exit(void)
{
	unregister_pm_notifier(&power_notifier);
}
