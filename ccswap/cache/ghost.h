/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A ghost is a slot whose page has been read and is not cached. It tells a page
 * that is asked for again from one that is read once, and how long ago that was.
 * Each of these takes the slots' locks itself.
 */
#ifndef CCS_GHOST_H
#define CCS_GHOST_H

#include "cache.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/store.h"

/**
 * struct ccs_misses - what is known of the pages that one read takes from the disk
 * @pages: all of them.
 * @fresh: those that have not been seen before.
 * @raw: those that do not compress.
 * @again: those that were dropped or passed over...
 * @young: ...and how many of these were used after the pool's oldest.
 */
struct ccs_misses {
	u32 pages;
	u32 fresh;
	u32 raw;
	u32 again;
	u32 young;
};

/* @span is about to be read from the disk. May reschedule. */
struct ccs_misses ccs_ghost_note_misses(struct ccs_cache *cache, struct ccs_span span);

/* Returns 0, -EEXIST if the page is cached, or -E2BIG if it is known not to compress. */
int ccs_ghost_wants(struct ccs_store *store, u32 slot);
void ccs_ghost_note_raw(struct ccs_store *store, u32 slot, struct ccs_ticket ticket);

/* Drop @span's pages, and either @remember or forget them. May reschedule. */
void ccs_ghost_outdate(struct ccs_store *store, struct ccs_span span, bool remember);

#endif
