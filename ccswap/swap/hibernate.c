// SPDX-License-Identifier: GPL-2.0-only
/*
 * Recognising a hibernation image. systemd sends it to the swap device with the
 * highest priority, and an image kept in RAM is lost with the power. Failing
 * its writes makes the kernel give up and carry on running.
 */
#include <linux/suspend.h>

#include "ccswap/device.h"
#include "hibernate.h"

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

bool ccs_is_hibernating(void)
{
	return READ_ONCE(hibernating);
}

/*
 * Hibernation swaps heavily to make room for its image, and those writes carry
 * REQ_SWAP. Nothing else may write to an active swap device.
 */
bool ccs_is_hibernation_image(struct ccs_device *dev, struct request *write)
{
	return !(write->cmd_flags & REQ_SWAP) && ccs_is_hibernating() && ccs_device_is_swap(dev);
}

int ccs_hibernate_init(void)
{
	return register_pm_notifier(&power_notifier);
}

void ccs_hibernate_exit(void)
{
	unregister_pm_notifier(&power_notifier);
}
