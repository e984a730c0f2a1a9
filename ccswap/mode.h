/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_MODE_H
#define CCS_MODE_H

#include "need.h"

struct ccs_settings;

/**
 * struct ccs_mode - all that differs between a swap device and a cache
 * @name: the setting's value.
 * @inclusive: the pool holds copies of what the page cache has, not what the
 *	kernel has given up.
 * @open: take the backing, give @set the size that follows from it, and make the
 *	disk that takes the requests. A refusal has logged one line, unless it is
 *	for want of memory. On failure there is nothing to close.
 * @added: the disk has appeared, and is about to be open to use.
 * @stop: end its work, after the last request.
 * @close: undo @open, once the table is empty.
 * @fixed_bytes: the RAM that @open has taken.
 * @pages_left: the RAM that the pool may compete for. Does not sleep.
 * @has_way_out: whether pages can leave the pool. Does not sleep.
 * @relieve: one short step towards less @need, if there is one to take. Called
 *	by a worker; sleeps, but not for memory.
 * @reclaiming: the kernel is looking for memory, with @gfp, in any task.
 * @rescue: a program is about to be killed. Returns 0 if memory came free, -ENOMEM
 *	if none will, or -EINPROGRESS if the disk has yet to answer.
 * @evict: the "writeback" action.
 */
struct ccs_mode {
	const char *name;
	bool inclusive;
	int (*open)(struct ccs_device *dev, struct ccs_settings *set, int id);
	void (*added)(struct ccs_device *dev);
	void (*stop)(struct ccs_device *dev);
	void (*close)(struct ccs_device *dev);
	u64 (*fixed_bytes)(struct ccs_device *dev);
	unsigned long (*pages_left)(void);
	bool (*has_way_out)(struct ccs_device *dev);
	bool (*relieve)(struct ccs_device *dev, enum ccs_need need);
	void (*reclaiming)(struct ccs_device *dev, gfp_t gfp);
	int (*rescue)(struct ccs_device *dev);
	int (*evict)(struct ccs_device *dev, u64 bytes);
};

extern const struct ccs_mode ccs_swap_mode, ccs_cache_mode;

#endif
