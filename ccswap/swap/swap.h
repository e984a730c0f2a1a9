/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SWAP_H
#define CCS_SWAP_H

#include <linux/blk-mq.h>
#include <linux/percpu.h>

#include "ccswap/device.h"
#include "handback.h"
#include "linger.h"
#include "park.h"

/**
 * struct ccs_swap - what a device has in swap mode
 * @dev: that device.
 * @recent: pages just swapped in.
 * @linger: swap writes that are about to end.
 * @park: writes that wait for room.
 * @power: makes room for a hibernation image.
 * @tags: its hardware queues.
 */
struct ccs_swap {
	struct ccs_device *dev;
	struct ccs_recent __percpu *recent;
	struct ccs_linger linger;
	struct ccs_park park;
	struct notifier_block power;
	struct blk_mq_tag_set tags;
};

#endif
