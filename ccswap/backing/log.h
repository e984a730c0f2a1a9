/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_LOG_H
#define CCS_LOG_H

#include <linux/workqueue.h>

#include "ccswap/lib/compat.h"
#include "ccswap/store/store.h"
#include "health.h"
#include "space.h"

/**
 * struct ccs_log - the backing's disk, and the map of the records on it
 * @store: whose pages they are.
 * @opened: the claim on the disk.
 * @key: goes into each record's check, so that no earlier device's record passes.
 * @space: the map.
 * @health: whether the disk works.
 * @discard: tells it of free segments.
 */
struct ccs_log {
	struct ccs_store *store;
	struct ccs_opened opened;
	u64 key;
	struct ccs_space space;
	struct ccs_health health;
	struct delayed_work discard;
};

static inline sector_t ccs_sector(u32 segment, u32 page)
{
	return ((sector_t)segment * CCS_SEGMENT_PAGES + page) << PAGE_SECTORS_SHIFT;
}

#endif
