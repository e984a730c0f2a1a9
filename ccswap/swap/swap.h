/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SWAP_H
#define CCS_SWAP_H

#include <linux/percpu.h>

#include "ccswap/backing/backing.h"
#include "ccswap/lib/compat.h"
#include "ccswap/mode/mode.h"
#include "defer.h"
#include "handback.h"

/**
 * struct ccs_swap - what a swap device's reads and writes need
 * @front: the part that a cache has too.
 * @backing: where its coldest pages go.
 * @recent: pages just swapped in.
 * @defer: swap writes that are about to end.
 * @starved: a swap write has failed for want of RAM, which has been short ever since.
 * @starved_at: when a write last found it so, in jiffies.
 */
struct ccs_swap {
	struct ccs_front front;
	struct ccs_backing backing;
	struct ccs_recent __percpu *recent;
	struct ccs_defer defer;
	bool starved;
	unsigned long starved_at;
};

/* Whether the device itself is active swap, not a file on it or a device over it. */
static inline bool ccs_swap_is_active(struct ccs_swap *swap)
{
	/* swapon and swapoff change the flag only while no page is swapped here. */
	return data_race(IS_SWAPFILE(ccs_bdev_inode(swap->front.disk->part0)));
}

#endif
