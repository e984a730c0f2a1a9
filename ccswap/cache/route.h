/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_ROUTE_H
#define CCS_ROUTE_H

#include "cache.h"

int ccs_route_init(struct ccs_cache *cache);
/* Also after a failed ccs_route_init(), or none. */
void ccs_route_exit(struct ccs_cache *cache);

/* These sleep, and @bio is no longer the caller's. */
void ccs_route(struct bio *bio);
void ccs_route_to_disk(struct ccs_cache *cache, struct bio *bio);

/* The disk has answered a read of @bytes that was sent at @began. For any context. */
void ccs_route_note_read(struct ccs_cache *cache, u32 bytes, u64 began);

#endif
