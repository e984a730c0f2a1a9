// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitmap.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/sched/clock.h>
#include <linux/slab.h>

#include "alloc/pool.h"
#include "ccswap/lib/hold.h"
#include "ccswap/lib/ram.h"
#include "ccswap/store/age.h"
#include "ccswap/store/costs.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/state.h"
#include "ccswap/store/stream.h"
#include "ccswap/store/table.h"
#include "mover.h"

#define MOST_SKIPS	15

/*
 * Neighbouring pages may be so alike that a whole group shrinks to one part in
 * SIMILAR_PARTS of them. So even while small groups are asked for, one step in
 * PROBE_EVERY makes a whole one, to find out. A step whose pages were large and gained
 * nothing apart counts as PROBE_SOONER steps.
 */
#define SIMILAR_PARTS	3
#define PROBE_EVERY	128
#define PROBE_SOONER	16U

/* The pages of one group in the making. */
struct draft {
	u32 slots[CCS_GROUP_MAX];
	unsigned int count;
	bool raw;	/* the fast codec gave up on them */
	bool repack;	/* some come from another group */
	size_t worth;	/* unless @repack, a group must be smaller than this to be kept */
};

/* What there is to move in a window, a bit for each slot. */
struct survey {
	u64 wanted;
	u64 company;	/* worth moving only along with others */
	unsigned int small_groups;
	bool holey;
};

static void survey_group(struct ccs_mover *mover, struct survey *survey,
			 struct ccs_entry member, u64 members)
{
	unsigned int alive = hweight64(members), size = member.last + 1;
	bool thorough = mover->scan.repack >= CCS_REPACK_HOLEY;

	survey->holey |= ccs_is_holey(member, alive);
	if (ccs_is_mostly_dead(member, alive) || (thorough && ccs_is_holey(member, alive)) ||
	    (mover->scan.repack >= CCS_REPACK_OVERSIZED && size > mover->recipe.pages) ||
	    (mover->scan.repack >= CCS_REPACK_ANY_DEAD && alive < size)) {
		survey->wanted |= members;
	} else if (thorough && size * 2 <= mover->recipe.pages &&
		   ccs_age_reached(&mover->store->ages, member, mover->scan.cutoff)) {
		survey->company |= members;
		survey->small_groups++;
	}
}

static void survey_window(struct ccs_mover *mover, struct ccs_leaf *leaf)
	__must_hold(&mover->store->table)
{
	struct ccs_entry *window = ccs_leaf_window(leaf, mover->scan.hand);
	struct survey survey = {};
	u64 seen = 0, members;
	int i;

	for (i = 0; i < CCS_WINDOW; i++) {
		struct ccs_entry entry = window[i];

		if (entry.state == CCS_DENSE && !(seen & BIT_ULL(i))) {
			members = ccs_sharers(leaf, mover->scan.hand + i);
			seen |= members;
			survey_group(mover, &survey, entry, members);
		} else if (!ccs_age_reached(&mover->store->ages, entry, mover->scan.cutoff)) {
			continue;
		} else if (ccs_is_loose(entry)) {
			survey.wanted |= BIT_ULL(i);
		} else if (entry.state == CCS_FAST && mover->recipe.pages > 1) {
			/* It may have been tried with no one to share with. */
			survey.company |= BIT_ULL(i);
		}
	}
	if (!survey.holey)
		__clear_bit(ccs_window_index(mover->scan.hand), leaf->holey);
	if (survey.wanted || survey.small_groups > 1)
		mover->scan.chosen = survey.wanted | survey.company;
}

/* Stops at a window with slots to move, which it puts in mover->scan.chosen. */
static enum ccs_walk visit_window(struct ccs_leaf *leaf, u32 slot, void *arg)
{
	struct ccs_mover *mover = arg;
	bool every_window = leaf->loose || mover->scan.repack >= CCS_REPACK_OVERSIZED;

	if (!every_window && bitmap_empty(leaf->holey, CCS_LEAF_SLOTS / CCS_WINDOW))
		return CCS_WALK_NEXT_LEAF;
	if (every_window || test_bit(ccs_window_index(slot), leaf->holey))
		survey_window(mover, leaf);
	return mover->scan.chosen ? CCS_WALK_STOP : CCS_WALK_NEXT_WINDOW;
}

static bool find_window(struct ccs_mover *mover)
{
	struct ccs_scan *scan = &mover->scan;

	return scan->chosen ||
	       ccs_table_walk(&mover->store->table, &scan->hand, scan->end, visit_window, mover);
}

/* It may have changed since the survey. */
static bool is_movable(struct ccs_mover *mover, struct ccs_entry entry)
{
	if (entry.claim)
		return false;
	if (entry.state == CCS_DENSE)
		return true;
	return (entry.state == CCS_FAST || ccs_is_loose(entry)) &&
	       ccs_age_reached(&mover->store->ages, entry, mover->scan.cutoff);
}

/*
 * Raw pages would drag others down, so they go apart. A repack is kept however
 * badly it compresses, so it stays a page short of the largest object.
 */
static bool fits(const struct draft *draft, struct ccs_entry entry)
{
	bool raw = entry.state == CCS_RAW;

	if (draft->count && draft->raw != raw)
		return false;
	return draft->count < CCS_GROUP_MAX - 1 || !(draft->repack || entry.state == CCS_DENSE);
}

static void claim(struct ccs_mover *mover, struct draft *draft, unsigned int pages)
{
	struct ccs_store *store = mover->store;
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, mover->scan.hand);
	u64 left = leaf ? mover->scan.chosen : 0, later = 0;

	for (; left && draft->count < pages; left &= left - 1) {
		u32 slot = mover->scan.hand + __ffs64(left);
		struct ccs_entry *entry = ccs_leaf_entry(leaf, slot);
		size_t len;

		if (!is_movable(mover, *entry))
			continue;
		if (!fits(draft, *entry)) {
			later |= BIT_ULL(slot % CCS_WINDOW);
			continue;
		}
		entry->claim = mover->name;
		draft->slots[draft->count++] = slot;
		draft->raw = entry->state == CCS_RAW;
		draft->repack |= entry->state == CCS_DENSE;
		/* Saving less is not worth the slower fault. */
		len = ccs_pool_len(store->pool, entry->place);
		draft->worth += len - len / 32;
	}
	ccs_table_unlock(&store->table, mover->scan.hand, leaf);

	mover->scan.chosen = left | later;
	if (!mover->scan.chosen)
		mover->scan.hand += CCS_WINDOW;
}

/* Returns the group's length, or 0 if it is not worth keeping. */
static size_t encode(struct ccs_mover *mover, struct draft *draft)
{
	struct ccs_tier_costs *tier = &mover->store->costs.dense;
	unsigned long preemptions;
	u64 began;
	size_t len;
	int i, err;

	/* A page that has changed since it was claimed becomes a dead member. */
	for (i = 0; i < draft->count; i++) {
		err = ccs_slot_read(mover->store, ccs_stream_get(), draft->slots[i],
				    mover->plain + i * PAGE_SIZE, NULL);
		ccs_stream_put();
		if (err)
			return 0;
	}
	preemptions = current->nivcsw;
	began = local_clock();
	len = ccs_group_encode(mover->group, mover->recipe.codec, mover->encoder, mover->scratch,
			       mover->plain, draft->count);
	if (len && !draft->raw) {
		if (current->nivcsw == preemptions)
			ccs_cost_note_group(&tier->write, local_clock() - began, draft->count);
		ccs_cost_note_size(&tier->size, len, draft->count, CCS_DENSE_WINDOW);
	}
	return len < (draft->repack ? CCS_OBJECT_MAX : draft->worth) ? len : 0;
}

/* For the urgent mover: the longer raw pages have gained nothing, the fewer are tried. */
static size_t encode_raw(struct ccs_mover *mover, struct draft *draft)
{
	size_t len;

	if (mover->raw_skips) {
		mover->raw_skips--;
		return 0;
	}
	len = encode(mover, draft);
	mover->raw_failures = len ? 0 : min(mover->raw_failures + 1, 4U * MOST_SKIPS);
	mover->raw_skips = mover->raw_failures / 4;
	return len;
}

/* Replace the pages that are still ours with a group of @len bytes, if any. */
static int commit(struct ccs_mover *mover, struct draft *draft, size_t len)
{
	struct ccs_entry member = {
		.state = CCS_DENSE, .codec = mover->recipe.codec, .last = draft->count - 1
	};
	gfp_t gfp = mover->name == CCS_BY_IDLE ? GFP_ATOMIC | __GFP_NOWARN : CCS_GFP_MOVE;
	struct ccs_store *store = mover->store;
	u32 first = draft->slots[0];
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, first);
	int i, ours = 0, moved = 0, err = 0;

	for (i = 0; leaf && i < draft->count; i++)
		ours += ccs_leaf_entry(leaf, draft->slots[i])->claim == mover->name;

	for (i = 0; leaf && i < draft->count; i++) {
		u32 slot = draft->slots[i];
		struct ccs_entry entry = *ccs_leaf_entry(leaf, slot);

		if (entry.claim != mover->name)
			continue;
		if (len && !moved && !err)
			err = ccs_state_store(store, first, mover->group, len, gfp, &member);
		if (len && !err) {
			member.index = i;
			member.epoch = entry.epoch;
			member.kept = entry.kept;
			ccs_state_replace(store, leaf, slot, member);
			moved++;
		} else {
			entry.claim = CCS_UNCLAIMED;
			/* A page that changed may have spoilt the group for the rest. */
			entry.tried |= !err && ours == draft->count;
			ccs_state_amend(store, leaf, slot, entry);
		}
	}
	ccs_state_note_group(store, leaf, first, member, moved);
	ccs_table_unlock(&store->table, first, leaf);
	return err;
}

static void schedule_probe(struct ccs_mover *mover, const struct draft *draft, size_t len,
			   bool was_probe)
{
	bool gained_nothing = !len && !draft->raw && draft->worth > draft->count * PAGE_SIZE / 2;
	bool similar = len && !draft->repack && len < draft->worth / SIMILAR_PARTS;

	if (was_probe)
		mover->until_probe = similar ? 0 : PROBE_EVERY;
	else
		mover->until_probe -= min(mover->until_probe, gained_nothing ? PROBE_SOONER : 1U);
}

int ccs_mover_step(struct ccs_mover *mover, unsigned int pages)
{
	bool is_probe = pages < mover->recipe.pages && !mover->until_probe && !mover->scan.exact;
	struct draft draft = {};
	size_t len;
	u32 window;

	while (!draft.count) {
		if (!find_window(mover))
			return 0;
		window = mover->scan.hand;
		claim(mover, &draft, min(is_probe ? CCS_GROUP_MAX : pages, mover->recipe.pages));
	}
	ccs_hold(CCS_HOLD_CLAIMED);
	len = draft.raw && mover->name == CCS_BY_URGENT ? encode_raw(mover, &draft) :
							  encode(mover, &draft);
	ccs_hold(CCS_HOLD_ENCODED);
	schedule_probe(mover, &draft, len, is_probe);
	if (!commit(mover, &draft, len))
		return draft.count;

	/* Not the whole window: its earlier drafts would pass for progress, over and over. */
	mover->scan.hand = window;
	while (draft.count--)
		mover->scan.chosen |= BIT_ULL(draft.slots[draft.count] % CCS_WINDOW);
	return -ENOMEM;
}

void ccs_mover_start_scan(struct ccs_mover *mover, u32 cutoff, enum ccs_repack repack)
{
	mover->scan = (struct ccs_scan){ .cutoff = cutoff, .repack = repack, .end = CCS_WALK_END };
}

static void scan_aside(struct ccs_mover *mover, struct ccs_scan other, unsigned int pages)
{
	swap(mover->scan, other);
	while (ccs_mover_step(mover, pages) > 0)
		cond_resched();
	mover->scan = other;
}

void ccs_mover_window(struct ccs_mover *mover, u32 window, u32 cutoff, enum ccs_repack repack)
{
	scan_aside(mover, (struct ccs_scan){ cutoff, repack, window, window + CCS_WINDOW },
		   CCS_GROUP_MAX);
}

void ccs_mover_split(struct ccs_mover *mover, u32 slot, unsigned int pages)
{
	struct ccs_scan scan = { .hand = round_down(slot, CCS_WINDOW), .exact = true };
	struct ccs_leaf *leaf = ccs_table_lock(&mover->store->table, slot);

	if (leaf && ccs_leaf_entry(leaf, slot)->last >= pages)
		scan.chosen = ccs_sharers(leaf, slot);
	ccs_table_unlock(&mover->store->table, slot, leaf);
	scan_aside(mover, scan, pages);
}

struct ccs_mover *ccs_mover_new(struct ccs_store *store, enum ccs_claim name,
				const struct ccs_recipe *recipe)
{
	/* No program should be killed for this. */
	gfp_t gfp = GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN;
	struct ccs_mover *mover = kzalloc(sizeof(*mover), gfp);
	size_t bytes = recipe->pages * PAGE_SIZE;

	if (!mover)
		return NULL;
	mover->store = store;
	mover->name = name;
	mover->recipe = *recipe;
	mover->encoder = ccs_codecs[recipe->codec]->new_encoder(recipe->level, bytes, gfp);
	mover->scratch = kvmalloc(CCS_GROUP_SCRATCH(bytes), gfp);
	mover->plain = kvmalloc(bytes, gfp);
	mover->group = kvmalloc(CCS_GROUP_BOUND(bytes), gfp);
	if (!mover->encoder || !mover->scratch || !mover->plain || !mover->group) {
		ccs_mover_free(mover);
		return NULL;
	}
	return mover;
}

size_t ccs_mover_bytes(const struct ccs_mover *mover)
{
	const struct ccs_recipe *recipe = &mover->recipe;
	size_t bytes = recipe->pages * PAGE_SIZE;

	return ccs_footprint(mover->encoder,
			     ccs_codecs[recipe->codec]->encoder_size(recipe->level, bytes)) +
	       ccs_footprint(mover->scratch, CCS_GROUP_SCRATCH(bytes)) +
	       ccs_footprint(mover->plain, bytes) +
	       ccs_footprint(mover->group, CCS_GROUP_BOUND(bytes));
}

void ccs_mover_free(struct ccs_mover *mover)
{
	if (!mover)
		return;
	kvfree(mover->encoder);
	kvfree(mover->scratch);
	kvfree(mover->plain);
	kvfree(mover->group);
	kfree(mover);
}
