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
 * @lower: the block device that it has claimed, or NULL.
 * @size: the bytes that it presents, unless the user has given a size.
 */
struct ccs_front {
	struct ccs_store *store;
	struct ccs_reclaim *reclaim;
	struct gendisk *disk;
	struct block_device *lower;
	u64 size;
};

/* A backing as the settings name it. @path is "" for none. */
struct ccs_lower {
	const char *path;
	bool encrypt;
};

/**
 * struct ccs_mode - all that differs between a swap device and a cache
 * @name: the setting's value.
 * @open: take the @backing, and make the disk that takes the requests.
 *	Returns an ERR_PTR on failure. A refusal has logged one line, unless it is
 *	for want of memory.
 * @set_backing: change it while the device is in use, or refuse likewise.
 * @added: the disk has appeared, and is about to be open to use.
 * @stop: end its work, after the last request and once reclaim has stopped.
 * @close: undo @open, once the table is empty.
 * @fixed_bytes: the RAM that @open has taken.
 * @evict: the "writeback" action.
 */
struct ccs_mode {
	const char *name;
	struct ccs_front *(*open)(struct ccs_reclaim *reclaim, const struct ccs_lower *backing);
	int (*set_backing)(struct ccs_front *front, const struct ccs_lower *backing);
	void (*added)(struct ccs_front *front);
	void (*stop)(struct ccs_front *front);
	void (*close)(struct ccs_front *front);
	u64 (*fixed_bytes)(struct ccs_front *front);
	int (*evict)(struct ccs_front *front, u64 bytes);
};

/* Show in sysfs what the disk lies on, once it has been added. */
static inline int ccs_front_link(struct ccs_front *front)
{
	return front->lower ? bd_link_disk_holder(front->lower, front->disk) : 0;
}

static inline void ccs_front_unlink(struct ccs_front *front)
{
	if (front->lower)
		bd_unlink_disk_holder(front->lower, front->disk);
}

/* For each mode's block_device_operations. */
static inline int ccs_front_open(CCS_OPEN_ARGS)
{
	struct ccs_front *front = CCS_OPEN_DISK->private_data;

	return READ_ONCE(front->store->live) ? 0 : -ENXIO;
}

#endif
