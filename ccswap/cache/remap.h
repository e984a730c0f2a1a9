/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_REMAP_H
#define CCS_REMAP_H

#include "cache.h"

int ccs_remap_init(struct ccs_cache *cache);
/* Also after a failed ccs_remap_init(), or none. */
void ccs_remap_exit(struct ccs_cache *cache);

/* Sleeps, and @bio is no longer the caller's. */
void ccs_remap(struct ccs_cache *cache, struct bio *bio);

/* The disk has answered a read of @bytes that was sent at @began. For any context. */
void ccs_remap_note_read(struct ccs_cache *cache, u32 bytes, u64 began);

#endif
