/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_BACKING_H
#define CCS_BACKING_H

#include "budget.h"
#include "ccswap/compat.h"
#include "cleaner.h"
#include "discard.h"
#include "fetch.h"
#include "space.h"
#include "writeback.h"

/**
 * struct ccs_backing - the partition that takes a device's coldest pages
 * @dev: that device.
 * @opened: the claim on the partition.
 * @bytes: how much of it is used.
 * @key: goes into each record's check, so that no earlier device's record passes.
 * @space: the map.
 * @writeback: the way out.
 * @cleaner: makes free segments.
 * @discard: tells the disk of them.
 * @fetcher: the way back.
 */
struct ccs_backing {
	struct ccs_device *dev;
	struct ccs_opened opened;
	u64 bytes;
	u64 key;
	struct ccs_space space;
	struct ccs_writeback writeback;
	struct ccs_cleaner cleaner;
	struct delayed_work discard;
	struct ccs_fetcher fetcher;
};

/* Sets dev->backing. A refusal has logged one line that says why. */
int ccs_backing_open(struct ccs_device *dev, const char *path, int id);

/* Ends all its I/O. After the last request; pages on it may still be freed. */
void ccs_backing_stop(struct ccs_backing *backing);
void ccs_backing_close(struct ccs_backing *backing);

/* The RAM that its buffers and its map take. */
u64 ccs_backing_fixed_bytes(struct ccs_backing *backing);

/* Account for a page that arrives or leaves. Its leaf is locked. */
void ccs_backing_get(struct ccs_backing *backing, struct ccs_entry entry);
void ccs_backing_put(struct ccs_backing *backing, struct ccs_entry entry);

/* Whether there is a backing, and it can take pages. */
static inline bool ccs_backing_is_sound(struct ccs_backing *backing)
{
	return backing && !ccs_writeback_trouble(backing);
}

/* And whether its budget lets it take pages that could have stayed in RAM. */
static inline bool ccs_backing_is_willing(struct ccs_backing *backing)
{
	return ccs_backing_is_sound(backing) &&
	       ccs_budget_allows(&backing->writeback.budget, CCS_SEGMENT_SIZE);
}

static inline sector_t ccs_sector(u32 segment, u32 page)
{
	return ((sector_t)segment * CCS_SEGMENT_PAGES + page) << PAGE_SECTORS_SHIFT;
}

#endif
