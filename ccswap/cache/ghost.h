/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A ghost is a slot whose page has been read and is not cached. It tells a page
 * that is asked for again from one that is read once, and how long ago that was.
 * Each of these takes the slots' locks itself.
 */
#ifndef CCS_GHOST_H
#define CCS_GHOST_H

#include "cache.h"
#include "ccswap/age.h"
#include "ccswap/entry.h"

/* @span is about to be read from the disk. May reschedule. */
struct ccs_misses ccs_ghost_note_misses(struct ccs_cache *cache, struct ccs_span span);

/* Returns 0, -EEXIST if the page is cached, or -E2BIG if it is known not to compress. */
int ccs_ghost_wants(struct ccs_device *dev, u32 slot);
void ccs_ghost_note_raw(struct ccs_device *dev, u32 slot, struct ccs_ticket ticket);

/* Drop @span's pages, and either @remember or forget them. May reschedule. */
void ccs_ghost_outdate(struct ccs_device *dev, struct ccs_span span, bool remember);

/* What is left of a page that is dropped. */
static inline struct ccs_entry ccs_ghost_of(struct ccs_device *dev, struct ccs_entry page)
{
	return (struct ccs_entry){
		.state = CCS_GHOST,
		.epoch = ccs_has_age(page) ? page.epoch : ccs_age_horizon(&dev->ages),
	};
}

#endif
