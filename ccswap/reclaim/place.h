/* SPDX-License-Identifier: GPL-2.0-only */
/* What the plan means for each page that is written or read. Nothing here sleeps. */
#ifndef CCS_PLACE_H
#define CCS_PLACE_H

#include "ccswap/policy/areas.h"
#include "ccswap/store/history.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/stream.h"
#include "reclaim.h"

/* Whether a write of @pages may go ahead without waiting for room to be made. */
bool ccs_may_write(struct ccs_reclaim *reclaim, unsigned int pages);

/* The area of a page that is swapped through @slot, or NULL if no plan is in force. */
struct ccs_area *ccs_area_of(struct ccs_reclaim *reclaim, struct folio *folio, u32 slot);

/*
 * Compress @page as the plan says, and store it. @area may be NULL. Returns as
 * ccs_slot_write(), or -E2BIG if the page may not be raw.
 */
int ccs_place_page(struct ccs_reclaim *reclaim, struct ccs_stream *stream, u32 slot,
		   const void *page, struct ccs_area *area, const struct ccs_write *how);

/* Whether @area's pages should wait, since they come faster than the disk takes them. */
bool ccs_area_must_wait(struct ccs_reclaim *reclaim, struct ccs_area *area);

/* A page of @area has been swapped in and used, which may earn it room in the pool. */
void ccs_credit_area(struct ccs_reclaim *reclaim, struct ccs_area *area, struct ccs_hit hit,
		     bool in_order);

/* Whether a page of @area that has been swapped in and used should keep its copy. */
bool ccs_should_keep(struct ccs_reclaim *reclaim, struct ccs_area *area, u32 slot,
		     struct ccs_hit hit, bool in_order);

#endif
