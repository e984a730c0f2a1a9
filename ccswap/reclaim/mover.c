// SPDX-License-Identifier: GPL-2.0-only
/* Recompressing pages as a group: claim, copy, commit. */
#include <linux/bitops.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/sched/clock.h>
#include <linux/slab.h>
#include <linux/string.h>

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
	u32 owner;
	bool raw;	/* the fast codec gave up on them */
	bool repack;	/* some come from another group */
	size_t worth;	/* unless @repack, a group must be smaller than this to be kept */
};

/* It may have changed since the survey. */
static bool is_movable(struct ccs_mover *mover, struct ccs_entry entry, u32 cutoff)
{
	/* The idle thread may be starved of CPU, so a worker takes its pages over. */
	if (entry.claim > CCS_BY_IDLE)
		return false;
	if (entry.state == CCS_DENSE)
		return true;
	return (entry.state == CCS_FAST || ccs_is_loose(entry)) &&
	       ccs_age_reached(&mover->store->ages, entry, cutoff);
}

/*
 * A group's size would tell one owner of another's contents. Raw pages would drag others
 * down, so they go apart too. A repack is kept however badly it compresses, so it stays a
 * page short of the largest object.
 */
static bool fits(const struct draft *draft, struct ccs_entry entry, u32 owner)
{
	bool raw = ccs_is_incompressible(entry);

	if (draft->count && (draft->owner != owner || draft->raw != raw))
		return false;
	return draft->count < CCS_GROUP_MAX - 1 || !(draft->repack || entry.state == CCS_DENSE);
}

static void claim(struct ccs_mover *mover, struct ccs_move *move, struct draft *draft,
		  unsigned int pages)
{
	struct ccs_store *store = mover->store;
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, move->window);
	u64 left = 0, later = 0;

	if (leaf)
		left = move->chosen ?: ccs_survey(store, leaf, move, mover->recipe.pages);
	for (; left && draft->count < pages; left &= left - 1) {
		u32 slot = move->window + __ffs64(left);
		struct ccs_entry *entry = ccs_leaf_entry(leaf, slot);
		size_t len;

		if (!is_movable(mover, *entry, move->cutoff))
			continue;
		if (!fits(draft, *entry, ccs_leaf_owner(leaf, slot))) {
			later |= BIT_ULL(slot % CCS_WINDOW);
			continue;
		}
		entry->claim = mover->name;
		draft->slots[draft->count++] = slot;
		draft->owner = ccs_leaf_owner(leaf, slot);
		draft->raw = ccs_is_incompressible(*entry);
		draft->repack |= entry->state == CCS_DENSE;
		/* Saving less is not worth the slower fault. */
		len = ccs_pool_len(store->pool, entry->place);
		draft->worth += len - len / 32;
	}
	ccs_table_unlock(&store->table, move->window, leaf);
	move->chosen = left | later;
}

/* A slot that has lost its claim may have been another owner's when it was read. */
static void forget_strangers(struct ccs_mover *mover, struct draft *draft)
{
	struct ccs_leaf *leaf = ccs_table_lock(&mover->store->table, draft->slots[0]);
	int i;

	for (i = 0; leaf && i < draft->count; i++)
		if (ccs_leaf_entry(leaf, draft->slots[i])->claim != mover->name)
			memset(mover->plain + i * PAGE_SIZE, 0, PAGE_SIZE);
	ccs_table_unlock(&mover->store->table, draft->slots[0], leaf);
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
	forget_strangers(mover, draft);
	preemptions = READ_ONCE(current->nivcsw);
	began = local_clock();
	len = ccs_group_encode(mover->group, mover->recipe.codec, mover->encoder, mover->scratch,
			       mover->plain, draft->count);
	if (len && !draft->raw) {
		if (READ_ONCE(current->nivcsw) == preemptions)
			ccs_cost_note_group(&tier->write, local_clock() - began, draft->count);
		ccs_cost_note_size(&tier->size, len, draft->count, CCS_DENSE_WINDOW);
	}
	return len < (draft->repack ? CCS_OBJECT_MAX : draft->worth) ? len : 0;
}

/* In an urgent move: the longer raw pages have gained nothing, the fewer are tried. */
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
static int commit(struct ccs_mover *mover, struct draft *draft, size_t len, gfp_t gfp)
{
	struct ccs_entry member = {
		.state = CCS_DENSE, .codec = mover->recipe.codec, .last = draft->count - 1
	};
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
			err = ccs_state_store(store, ccs_pool_account_of(store->pool, entry.place),
					      first, mover->group, len, gfp, &member);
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

/* Returns the number of pages dealt with, or -ENOMEM, after which they are chosen again. */
static int make_group(struct ccs_mover *mover, struct ccs_move *move)
{
	bool is_probe = move->pages < mover->recipe.pages && !mover->until_probe && !move->exact;
	struct draft draft = {};
	size_t len;

	claim(mover, move, &draft,
	      min(is_probe ? CCS_GROUP_MAX : move->pages, mover->recipe.pages));
	if (!draft.count)
		return 0;
	ccs_hold(CCS_HOLD_CLAIMED);
	len = draft.raw && move->urgent ? encode_raw(mover, &draft) : encode(mover, &draft);
	ccs_hold(CCS_HOLD_ENCODED);
	schedule_probe(mover, &draft, len, is_probe);
	if (!commit(mover, &draft, len, move->urgent ? CCS_GFP_MOVE : GFP_ATOMIC | __GFP_NOWARN))
		return draft.count;

	/* Not the whole window: its earlier drafts would pass for progress, over and over. */
	while (draft.count--)
		move->chosen |= BIT_ULL(draft.slots[draft.count] % CCS_WINDOW);
	return -ENOMEM;
}

void ccs_mover_run(struct ccs_mover *mover, struct ccs_move *move)
{
	int pages;

	move->result = 0;
	do {
		pages = make_group(mover, move);
		if (pages > 0 || !move->result)
			move->result += pages;
		cond_resched();
	} while (pages > 0 && move->chosen && !READ_ONCE(mover->retired));
}

struct ccs_mover *ccs_mover_new(struct ccs_store *store, enum ccs_claim name,
				const struct ccs_recipe *recipe)
{
	/* The idle thread can come again, so no program should be killed for it. */
	gfp_t gfp = GFP_KERNEL | __GFP_NOWARN | (name == CCS_BY_IDLE ? __GFP_NORETRY : 0);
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
	kvfree(mover->encoder);
	kvfree(mover->scratch);
	kvfree(mover->plain);
	kvfree(mover->group);
	kfree(mover);
}
