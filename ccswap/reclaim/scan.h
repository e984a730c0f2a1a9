/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SCAN_H
#define CCS_SCAN_H

#include "ccswap/store/store.h"
#include "ccswap/store/table.h"

/* Which groups are made again. Each value includes those before it. */
enum ccs_repack {
	CCS_REPACK_MOSTLY_DEAD,
	CCS_REPACK_HOLEY,	/* and small ones that have a neighbour to join */
	CCS_REPACK_OVERSIZED,	/* made when the recipe allowed more pages */
	CCS_REPACK_ANY_DEAD,
};

/**
 * struct ccs_move - the recompression of one window
 * @window: its first slot.
 * @owner: only its pages are taken, unless this is CCS_ANY_OWNER.
 * @node: the NUMA node that its pages are likely to be on.
 * @bytes: what they took in the pool, if the caller has noted it.
 * @cutoff: loose pages of this epoch or before are taken...
 * @repack: ...and these groups.
 * @pages: for each new group, unless a whole one saves far more.
 * @exact: not even then.
 * @urgent: it may use the reserves of memory, and pass over pages that look hopeless.
 * @chosen: the slots still to be moved, a bit for each; or 0 to have them chosen.
 * @result: the pages that were dealt with, or -ENOMEM if none could be. A move that has
 *	stopped with slots still @chosen can be run again.
 */
struct ccs_move {
	u32 window;
	u32 owner;
	int node;
	u32 bytes;
	u32 cutoff;
	enum ccs_repack repack;
	unsigned int pages;
	bool exact;
	bool urgent;
	u64 chosen;
	int result;
};

/* The slots that @move should take, if a group can have @group_max pages. */
u64 ccs_survey(struct ccs_store *store, struct ccs_leaf *leaf, const struct ccs_move *move,
	       unsigned int group_max) __must_hold(&store->table);

/*
 * A scan is a move whose window advances. Fill @move in for the next one that has
 * pages to take, and return whether there is one. May reschedule.
 */
bool ccs_scan_next(struct ccs_store *store, struct ccs_move *scan, unsigned int group_max,
		   struct ccs_move *move);

#endif
