/* SPDX-License-Identifier: GPL-2.0-only */
/* Nothing here sleeps. There is no lock: a race costs one read a poorer choice. */
#ifndef CCS_ADMIT_H
#define CCS_ADMIT_H

#include "cache.h"
#include "ccswap/reclaim/control.h"
#include "ccswap/store/history.h"
#include "ghost.h"

/* Up to this part of a read is cached even if it does not compress, to spare the read. */
#define CCS_RAW_PARTS	4

/* Whether to cache them. @span may be widened to its neighbours. */
bool ccs_admit(struct ccs_cache *cache, const struct ccs_misses *misses, struct ccs_span *span);

/* The most pages in the group of one that is wanted by itself, or 0 if it should be fast. */
unsigned int ccs_admit_group(struct ccs_control *control, struct ccs_hit hit);

void ccs_admit_note_rereads(struct ccs_cache *cache, u32 pages);
void ccs_admit_note_fill(struct ccs_cache *cache, bool compressed);

#endif
