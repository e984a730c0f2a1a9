/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_MODE_H
#define CCS_MODE_H

#include <linux/blkdev.h>

#include "ccswap/lib/compat.h"
#include "ccswap/reclaim/reclaim.h"
#include "ccswap/store/store.h"

/**
 * struct ccs_front - what a mode has made of a device; part of a structure of its own
 * @store: the device's pages.
 * @reclaim: what keeps them few enough.
 * @disk: its face to the block layer, whose private data this is.
 * @lower: the device under it, or NULL.
 * @size: the bytes that it presents, unless the user has given a size.
 */
struct ccs_front {
	struct ccs_store *store;
	struct ccs_reclaim *reclaim;
	struct gendisk *disk;
	struct block_device *lower;
	u64 size;
};

/**
 * struct ccs_mode - all that differs between a swap device and a cache
 * @name: the setting's value.
 * @open: take the @backing, which may be "", and make the disk that takes the
 *	requests. Returns an ERR_PTR on failure. A refusal has logged one line,
 *	unless it is for want of memory.
 * @added: the disk has appeared, and is about to be open to use.
 * @stop: end its work, after the last request and once reclaim has stopped.
 * @close: undo @open, once the table is empty.
 * @fixed_bytes: the RAM that @open has taken.
 * @evict: the "writeback" action.
 */
struct ccs_mode {
	const char *name;
	struct ccs_front *(*open)(struct ccs_reclaim *reclaim, const char *backing);
	void (*added)(struct ccs_front *front);
	void (*stop)(struct ccs_front *front);
	void (*close)(struct ccs_front *front);
	u64 (*fixed_bytes)(struct ccs_front *front);
	int (*evict)(struct ccs_front *front, u64 bytes);
};

/* For each mode's block_device_operations. */
static inline int ccs_front_open(CCS_OPEN_ARGS)
{
	struct ccs_front *front = CCS_OPEN_DISK->private_data;

	return READ_ONCE(front->store->live) ? 0 : -ENXIO;
}

#endif
