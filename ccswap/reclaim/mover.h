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
#include "scan.h"

/* How groups are made. */
struct ccs_recipe {
	enum ccs_codec_id codec;
	int level;
	unsigned int pages;	/* 0 for not at all */
};

static inline bool ccs_recipe_equal(const struct ccs_recipe *a, const struct ccs_recipe *b)
{
	return a->codec == b->codec && a->level == b->level && a->pages == b->pages;
}

/**
 * struct ccs_mover - the memory to make a group
 * @store: whose pages it moves.
 * @name: what it claims pages with.
 * @recipe: what its memory was sized for.
 * @retired: the recipe has changed, so it is to stop after this group.
 * @link: on its owner's list.
 * @window: the one that it has, while it is busy.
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
	bool retired;
	struct list_head link;
	u32 window;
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

/*
 * Make @move's groups, and set its result. No other mover of that name may have the
 * window. May reschedule, but never waits for memory.
 */
void ccs_mover_run(struct ccs_mover *mover, struct ccs_move *move);

#endif
