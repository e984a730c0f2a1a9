/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_GATHER_H
#define CCS_GATHER_H

#include "batch.h"

/**
 * struct ccs_gather - the hand that chooses pages for the backing
 * @hand: the window that it is at.
 * @cutoff: this lap takes pages of that epoch or before.
 * @raw_only: this lap takes only pages that do not compress.
 * @ready: the window's pages have been grouped.
 */
struct ccs_gather {
	u32 hand;
	u32 cutoff;
	bool raw_only;
	bool ready;
};

/**
 * struct ccs_order - what a batch is to be filled with
 * @bytes: this much of the pool. Counted down as pages are taken.
 * @newest: no page of a later epoch.
 * @tight: leave out every dead page, since the backing is short of room.
 */
struct ccs_order {
	s64 bytes;
	u32 newest;
	bool tight;
};

/* The next batch starts a new lap, from the pages that are oldest then. */
void ccs_gather_reset(struct ccs_gather *gather);

/* Fill an open @batch, oldest first. Sleeps, but not for memory. */
void ccs_gather(struct ccs_gather *gather, struct ccs_batch *batch, struct ccs_order *order);

#endif
