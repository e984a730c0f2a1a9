/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Keeping what was read before or during a write out of the cache.
 *
 * A write counts itself as begun, drops its slots under their locks, goes to the
 * disk, and counts itself as ended. A reader takes a ticket before it reads, which
 * is void if a write is under way, and shows it under the slot's lock to store the
 * page. So a later write either has voided the ticket, or has yet to drop the slot.
 *
 * The counts are kept for regions, of which distant ones share a pair. A write
 * that is only near costs a page its place in the cache, and nothing more.
 */
#ifndef CCS_GUARD_H
#define CCS_GUARD_H

#include <linux/atomic.h>
#include <linux/math.h>

#include "ccswap/store/slot.h"

#define CCS_REGION	64	/* slots */
#define CCS_REGIONS	1024

struct ccs_guard {
	struct ccs_writes {
		atomic_t begun;
		atomic_t ended;
	} regions[CCS_REGIONS];
};

/* Each pair of counts for the slots from @first up to @end, once. */
#define ccs_for_each_region(region, first, end)				\
	for ((region) = (first) / CCS_REGION;				\
	     (region) < DIV_ROUND_UP(end, CCS_REGION) &&		\
	     (region) < (first) / CCS_REGION + CCS_REGIONS; (region)++)

static inline void ccs_guard_begin(struct ccs_guard *guard, u32 first, u32 end)
{
	u32 region;

	ccs_for_each_region(region, first, end)
		atomic_inc(&guard->regions[region % CCS_REGIONS].begun);
}

/* May be called from an interrupt. */
static inline void ccs_guard_end(struct ccs_guard *guard, u32 first, u32 end)
{
	u32 region;

	/* Pairs with ccs_guard_ticket(), so that an end is never seen without its beginning. */
	smp_mb__before_atomic();
	ccs_for_each_region(region, first, end)
		atomic_inc(&guard->regions[region % CCS_REGIONS].ended);
}

/* It holds while as many writes have begun as had ended by now. */
static inline struct ccs_ticket ccs_guard_ticket(struct ccs_guard *guard, u32 slot)
{
	struct ccs_writes *writes = &guard->regions[slot / CCS_REGION % CCS_REGIONS];

	return (struct ccs_ticket){ &writes->begun, atomic_read_acquire(&writes->ended) };
}

#endif
