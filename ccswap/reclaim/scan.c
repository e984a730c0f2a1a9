// SPDX-License-Identifier: GPL-2.0-only
/* Finding the pages that are worth recompressing. */
#include <linux/bitops.h>
#include <linux/limits.h>
#include <linux/minmax.h>

#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/state.h"
#include "scan.h"

static bool is_worth_repacking(struct ccs_entry member, unsigned int alive, enum ccs_repack repack,
			       unsigned int group_max)
{
	return ccs_is_mostly_dead(member, alive) ||
	       (repack >= CCS_REPACK_HOLEY && ccs_is_holey(member, alive)) ||
	       (repack >= CCS_REPACK_OVERSIZED && member.last >= group_max) ||
	       (repack >= CCS_REPACK_ANY_DEAD && alive <= member.last);
}

/* What a window has been found to hold, which its marks should match. */
struct findings {
	bool pooled;
	bool movable;
};

/* Some of one owner's @slots are wanted for their own sake, and others only as company. */
static u64 survey_owned(struct ccs_store *store, struct ccs_leaf *leaf, const struct ccs_move *move,
			unsigned int group_max, u64 slots, struct findings *found)
{
	struct ccs_entry *window = ccs_leaf_window(leaf, move->window);
	unsigned int pages = min(move->pages, group_max);
	u64 wanted = 0, company = 0, members;
	int small_groups = 0;
	bool old;

	for (; slots; slots &= ~members) {
		struct ccs_entry entry = window[__ffs64(slots)];

		members = slots & -slots;
		if (!ccs_is_pooled(entry))
			continue;
		members = ccs_sharers(leaf, move->window + __ffs64(slots));
		old = ccs_age_reached(&store->ages, entry, move->cutoff);
		found->pooled = true;
		found->movable |= ccs_is_loose(entry) || ccs_is_holey(entry, hweight64(members));
		/* It is on its way to the backing, which may take any time. */
		if (entry.claim >= CCS_BY_BATCH)
			continue;

		if (entry.state != CCS_DENSE) {
			if (old && ccs_is_loose(entry))
				wanted |= members;
			/* It may have been tried with no one to share with. */
			else if (old && entry.state == CCS_FAST && pages > 1)
				company |= members;
		} else if (is_worth_repacking(entry, hweight64(members), move->repack, group_max)) {
			wanted |= members;
		} else if (old && move->repack >= CCS_REPACK_HOLEY &&
			   (entry.last + 1U) * 2 <= pages) {
			company |= members;
			small_groups++;
		}
	}
	return wanted || small_groups > 1 ? wanted | company : 0;
}

u64 ccs_survey(struct ccs_store *store, struct ccs_leaf *leaf, const struct ccs_move *move,
	       unsigned int group_max)
{
	u64 left, slots, wanted, chosen = 0;
	struct findings found = {};

	for (left = U64_MAX; left; left &= ~slots) {
		u32 owner = ccs_leaf_owner(leaf, move->window + __ffs64(left));

		slots = ccs_leaf_owned(leaf, move->window, owner);
		wanted = survey_owned(store, leaf, move, group_max, slots, &found);
		if (move->owner == CCS_ANY_OWNER || move->owner == owner)
			chosen |= wanted;
	}
	if (!found.movable)
		ccs_table_unmark(&store->table, leaf, move->window, CCS_MARK_MOVABLE);
	if (!found.pooled)
		ccs_table_unmark(&store->table, leaf, move->window, CCS_MARK_POOLED);
	return chosen;
}

struct search {
	struct ccs_store *store;
	struct ccs_move *scan;
	unsigned int group_max;
};

static enum ccs_walk visit_window(struct ccs_leaf *leaf, u32 slot, void *arg)
{
	struct search *search = arg;

	if (ccs_leaf_lacks(leaf, search->scan->owner))
		return CCS_WALK_NEXT_LEAF;
	if (!ccs_survey(search->store, leaf, search->scan, search->group_max))
		return CCS_WALK_NEXT_WINDOW;
	search->scan->node = ccs_leaf_node(leaf);
	return CCS_WALK_STOP;
}

bool ccs_scan_next(struct ccs_store *store, struct ccs_move *scan, unsigned int group_max,
		   struct ccs_move *move)
{
	enum ccs_mark mark = scan->repack < CCS_REPACK_OVERSIZED ? CCS_MARK_MOVABLE :
								   CCS_MARK_POOLED;

	if (!ccs_table_walk(&store->table, mark, &scan->window, visit_window,
			    &(struct search){ store, scan, group_max }))
		return false;
	*move = *scan;
	scan->window += CCS_WINDOW;
	return true;
}
