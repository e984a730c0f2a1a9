/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_FILL_H
#define CCS_FILL_H

#include "cache.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/stream.h"

/* The longest read in pages, so that a fill's own memory is less than one. */
#define CCS_READ_MAX	128

/*
 * Read @span, which covers what is left of @bio, for both @bio and the cache.
 * Sleeps. Returns false if there is no memory for that; otherwise @bio is no
 * longer the caller's.
 */
bool ccs_fill(struct ccs_cache *cache, struct bio *bio, struct ccs_span span);

/* Cache a @page that no one else can change. Returns as ccs_place_page(). */
int ccs_fill_store(struct ccs_cache *cache, struct ccs_stream *stream, u32 slot, const void *page,
		   struct ccs_ticket ticket, bool even_raw);

#endif
