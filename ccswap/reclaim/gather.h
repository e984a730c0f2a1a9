/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_GATHER_H
#define CCS_GATHER_H

#include "ccswap/backing/batch.h"
#include "ccswap/store/owner.h"
#include "control.h"
#include "workers.h"

/**
 * struct ccs_gather_scan - a hand that looks for pages to write
 * @hand: the window that it is at.
 * @taken: it has had all that it wanted from the windows before this one.
 * @cutoff: it takes pages of that epoch or before.
 * @owner: it takes only pages that are charged to that one, unless this is NULL.
 * @raw_only: it takes only pages that do not compress.
 */
struct ccs_gather_scan {
	u32 hand;
	u32 taken;
	u32 cutoff;
	struct ccs_owner *owner;
	bool raw_only;
};

/**
 * struct ccs_gather - chooses pages for the backing
 * @control: its device's.
 * @oldest: looks for the oldest pages...
 * @bypassing: ...this one for those that entered the pool only to leave it...
 * @owned: ...and this one for an owner's oldest, for the length of a batch.
 * @scan: one of those three.
 * @spared: the present order's.
 * @pipeline: the windows that it has found, which are being grouped.
 * @ahead: the bytes that they had in the pool.
 * @is_ready: the window at @scan->taken has come out of @pipeline.
 */
struct ccs_gather {
	struct ccs_control *control;
	struct ccs_gather_scan oldest;
	struct ccs_gather_scan bypassing;
	struct ccs_gather_scan owned;
	struct ccs_gather_scan *scan;
	enum ccs_protection spared;
	struct ccs_pipeline pipeline;
	s64 ahead;
	bool is_ready;
};

/**
 * struct ccs_order - what a batch is to be filled with
 * @bytes: this much of the pool. Counted down as pages are taken.
 * @newest: no page of a later epoch.
 * @bypassing: no page but those that entered the pool only to leave it.
 * @owner: no page but those charged to that one, unless this is NULL.
 * @spared: no page with this protection or more, unless it is CCS_UNPROTECTED.
 * @group: pages are first put in groups of so many; with 0 they go as they are.
 * @tight: leave out every dead page, since the backing is short of room.
 */
struct ccs_order {
	s64 bytes;
	u32 newest;
	bool bypassing;
	struct ccs_owner *owner;
	enum ccs_protection spared;
	unsigned int group;
	bool tight;
};

/* All of these may sleep. The exit also works after a failed init, or none. */
int ccs_gather_init(struct ccs_gather *gather, struct ccs_control *control,
		    struct ccs_workers *workers);
void ccs_gather_exit(struct ccs_gather *gather);

/* The next batch starts a new scan, from the pages that are oldest then. */
void ccs_gather_reset(struct ccs_gather *gather);

/*
 * Fill an open @batch, oldest first, while the disk may still have the one that was
 * @sent. Never waits for memory.
 */
void ccs_gather(struct ccs_gather *gather, struct ccs_batch *batch, struct ccs_batch *sent,
		struct ccs_order *order);

#endif
