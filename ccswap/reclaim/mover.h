/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A mover goes round the page table like a clock's hand, and makes groups. It
 * claims a few pages, reads and compresses them with no lock held, and replaces
 * those that still bear its claim. It serves one caller at a time.
 */
#ifndef CCS_MOVER_H
#define CCS_MOVER_H

#include "ccswap/store/entry.h"
#include "ccswap/store/group.h"
#include "ccswap/store/store.h"
#include "compress/codec.h"

/* How groups are made. */
struct ccs_recipe {
	enum ccs_codec_id codec;
	int level;
	unsigned int pages;	/* 0 for not at all */
};

/* Which groups are made again. Each value includes those before it. */
enum ccs_repack {
	CCS_REPACK_MOSTLY_DEAD,
	CCS_REPACK_HOLEY,	/* and small ones that have a neighbour to join */
	CCS_REPACK_OVERSIZED,	/* made when the recipe allowed more pages */
	CCS_REPACK_ANY_DEAD,
};

/**
 * struct ccs_scan - a mover's way round the table
 * @cutoff: it takes loose pages of this epoch or before...
 * @repack: ...and these groups.
 * @hand: the window that it is at.
 * @end: the slot at which it stops.
 * @chosen: the slots of that window still to be moved, a bit for each.
 * @exact: it never makes a group larger than it is asked to.
 */
struct ccs_scan {
	u32 cutoff;
	enum ccs_repack repack;
	u32 hand;
	u32 end;
	u64 chosen;
	bool exact;
};

/**
 * struct ccs_mover - a hand, and the memory to make a group
 * @store: whose pages it moves.
 * @name: what it claims pages with.
 * @recipe: what its memory was sized for.
 * @scan: where it is.
 * @raw_failures: groups of raw pages that have gained nothing, in a row.
 * @raw_skips: how many more to pass over.
 * @until_probe: small groups to make before a whole one is tried.
 * @encoder: the codec's memory.
 * @scratch: wk's.
 * @plain: the pages of the group in the making.
 * @group: the same, compressed.
 */
struct ccs_mover {
	struct ccs_store *store;
	enum ccs_claim name;
	struct ccs_recipe recipe;
	struct ccs_scan scan;
	unsigned int raw_failures;
	unsigned int raw_skips;
	unsigned int until_probe;
	void *encoder;
	void *scratch;
	void *plain;
	struct ccs_group *group;
};

/* Returns NULL when out of memory. */
struct ccs_mover *ccs_mover_new(struct ccs_store *store, enum ccs_claim name,
				const struct ccs_recipe *recipe);
void ccs_mover_free(struct ccs_mover *mover);
size_t ccs_mover_bytes(const struct ccs_mover *mover);

void ccs_mover_start_scan(struct ccs_mover *mover, u32 cutoff, enum ccs_repack repack);

/*
 * Make the scan's next group, of @pages unless a whole one saves far more. May
 * reschedule, but never waits for memory. Returns the number of pages dealt with, 0
 * when the scan is over, or -ENOMEM, after which the same pages come next.
 */
int ccs_mover_step(struct ccs_mover *mover, unsigned int pages);

/* Deal with one window as far as memory allows, leaving the scan where it is. */
void ccs_mover_window(struct ccs_mover *mover, u32 window, u32 cutoff, enum ccs_repack repack);

/* Likewise, make @slot's group again in parts, if it has more than @pages. */
void ccs_mover_split(struct ccs_mover *mover, u32 slot, unsigned int pages);

#endif
