/* SPDX-License-Identifier: GPL-2.0-only */
/* Nothing here sleeps. There is no lock: a race costs one read a poorer choice. */
#ifndef CCS_ADMIT_H
#define CCS_ADMIT_H

#include "ccswap/policy/history.h"

/* A disk takes hardly longer to read this many pages than one. */
#define CCS_CLUSTER	8

/* Up to this part of a read is cached even if it does not compress, to spare the read. */
#define CCS_RAW_PARTS	4

struct ccs_cache;
struct ccs_span;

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

/**
 * struct ccs_admit - what is worth caching
 * @spent: fresh pages that have been cached, less those that were asked for again.
 * @refused: reads that a full pool has turned away, for taking a sample.
 * @compresses: the last fill mostly did.
 */
struct ccs_admit {
	unsigned long spent;
	u8 refused;
	bool compresses;
};

/* Whether to cache them. @span may be widened to its neighbours. */
bool ccs_admit(struct ccs_cache *cache, const struct ccs_misses *misses, struct ccs_span *span);

/* The most pages in the group of one that is wanted by itself, or 0 if it should be fast. */
unsigned int ccs_admit_group(struct ccs_device *dev, struct ccs_hit hit);

void ccs_admit_note_rereads(struct ccs_cache *cache, u32 pages);
void ccs_admit_note_fill(struct ccs_cache *cache, bool compressed);

#endif
