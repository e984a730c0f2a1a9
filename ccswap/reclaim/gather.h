/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_GATHER_H
#define CCS_GATHER_H

#include "ccswap/backing/batch.h"
#include "dense.h"

/**
 * struct ccs_gather - the hand that chooses pages for the backing
 * @dense: groups them first.
 * @hand: the window that it is at.
 * @cutoff: this scan takes pages of that epoch or before.
 * @raw_only: this scan takes only pages that do not compress.
 * @ready: the window's pages have been grouped.
 */
struct ccs_gather {
	struct ccs_dense *dense;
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

/* The next batch starts a new scan, from the pages that are oldest then. */
void ccs_gather_reset(struct ccs_gather *gather);

/*
 * Fill an open @batch, oldest first, while the disk may still have the one that was
 * @sent. Sleeps, but not for memory.
 */
void ccs_gather(struct ccs_gather *gather, struct ccs_batch *batch, struct ccs_batch *sent,
		struct ccs_order *order);

#endif
