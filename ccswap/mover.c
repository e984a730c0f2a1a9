// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "hold.h"
#include "mover.h"
#include "slot.h"
#include "state.h"
#include "stream.h"

#define LAP_OVER	U32_MAX

/* The pages of one group in the making. */
struct batch {
	u32 slots[CCS_GROUP_MAX];
	unsigned int count;
	size_t worth;	/* a group must be smaller than this to be kept */
};

/* What there is to move in a window, a bit for each slot. */
struct survey {
	u64 wanted;
	u64 small;	/* in groups that had better be larger */
	bool holes_left;
};

static void survey_group(struct ccs_mover *mover, struct survey *survey,
			 struct ccs_entry member, u64 members)
{
	unsigned int alive = hweight64(members), size = member.last + 1;
	bool thorough = mover->repack >= CCS_REPACK_HOLEY;

	if (ccs_is_mostly_dead(member, alive) || (thorough && ccs_is_holey(member, alive)) ||
	    (mover->repack >= CCS_REPACK_OVERSIZED && size > mover->recipe.pages))
		survey->wanted |= members;
	else if (ccs_is_holey(member, alive))
		survey->holes_left = true;
	else if (thorough && size * 2 <= mover->recipe.pages)
		survey->small |= members;
}

static struct survey survey_window(struct ccs_mover *mover, struct ccs_leaf *leaf)
	__must_hold(&mover->dev->table)
{
	struct ccs_entry *window = ccs_leaf_window(leaf, mover->hand);
	struct survey survey = {};
	u64 seen = 0, members;
	int i;

	for (i = 0; i < CCS_WINDOW; i++) {
		struct ccs_entry entry = window[i];

		if (ccs_is_loose(entry)) {
			if (ccs_age_reached(&mover->dev->ages, entry, mover->cutoff))
				survey.wanted |= BIT_ULL(i);
		} else if (entry.state == CCS_DENSE && !entry.tried && !(seen & BIT_ULL(i))) {
			members = entry.last ? ccs_members(leaf, mover->hand, entry) : BIT_ULL(i);
			seen |= members;
			survey_group(mover, &survey, entry, members);
		}
	}
	return survey;
}

/*
 * Fill mover->chosen from the window at the hand, or move the hand on. A leaf's
 * holes are forgotten as the hand enters it, and noted again if they stay.
 */
static void look(struct ccs_mover *mover)
{
	struct ccs_device *dev = mover->dev;
	u32 slot = mover->hand;
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, slot);
	struct survey survey;

	if (leaf && slot % CCS_LEAF_SLOTS == 0) {
		if (leaf->loose || leaf->holey || mover->repack == CCS_REPACK_OVERSIZED)
			leaf->holey = false;
		else
			leaf = NULL;
	}
	if (leaf) {
		survey = survey_window(mover, leaf);
		leaf->holey |= survey.holes_left;
		if (survey.wanted)
			mover->chosen = survey.wanted | survey.small;
		else
			mover->hand += CCS_WINDOW;
	} else {
		mover->hand = ccs_leaf_end(slot);
	}
	ccs_table_unlock(&dev->table, slot, leaf);
}

static bool find_window(struct ccs_mover *mover)
{
	while (!mover->chosen) {
		if (mover->hand == LAP_OVER || !ccs_table_next(&mover->dev->table, &mover->hand)) {
			mover->hand = LAP_OVER;
			return false;
		}
		look(mover);
		cond_resched();
	}
	return true;
}

/* What a page must shrink to in a group, to be worth the slower fault. */
static size_t worth(struct ccs_device *dev, struct ccs_entry entry)
	__must_hold(&dev->table)
{
	size_t len;

	if (entry.state == CCS_DENSE)
		return PAGE_SIZE;
	len = ccs_pool_read(dev->pool, entry.place, NULL, 0);
	return len - len / 32;
}

/* Pages that the fast codec gave up on would drag others down, so they go apart. */
static void claim(struct ccs_mover *mover, struct batch *batch)
{
	struct ccs_device *dev = mover->dev;
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, mover->hand);
	u64 left = leaf ? mover->chosen : 0, later = 0;
	bool raw = false, is_raw;

	for (; left && batch->count < mover->recipe.pages; left &= left - 1) {
		u32 slot = mover->hand + __ffs64(left);
		struct ccs_entry *entry = ccs_leaf_entry(leaf, slot);

		if (entry->claim)
			continue;
		if (ccs_is_loose(*entry) ? !ccs_age_reached(&dev->ages, *entry, mover->cutoff) :
					   entry->state != CCS_DENSE)
			continue;
		is_raw = entry->state == CCS_RAW;
		if (batch->count && raw != is_raw) {
			later |= BIT_ULL(slot % CCS_WINDOW);
			continue;
		}
		raw = is_raw;
		entry->claim = mover->name;
		batch->worth += worth(dev, *entry);
		batch->slots[batch->count++] = slot;
	}
	ccs_table_unlock(&dev->table, mover->hand, leaf);

	mover->chosen = left | later;
	if (!mover->chosen)
		mover->hand += CCS_WINDOW;
}

/* Returns the group's length, or 0 if it is not worth keeping. */
static size_t encode(struct ccs_mover *mover, struct batch *batch)
{
	size_t len;
	int i, err;

	/* A page that has changed since it was claimed becomes a dead member. */
	for (i = 0; i < batch->count; i++) {
		err = ccs_slot_read(mover->dev, ccs_stream_get(), batch->slots[i],
				    mover->plain + i * PAGE_SIZE, false);
		ccs_stream_put();
		if (err)
			return 0;
	}
	len = ccs_group_encode(mover->group, mover->recipe.codec, mover->encoder,
			       mover->plain, batch->count);
	return len < batch->worth ? len : 0;
}

/* Replace the pages that are still ours with a group of @len bytes, if any. */
static int commit(struct ccs_mover *mover, struct batch *batch, size_t len)
{
	struct ccs_entry member = {
		.state = CCS_DENSE, .codec = mover->recipe.codec, .last = batch->count - 1
	};
	gfp_t gfp = mover->name == CCS_BY_IDLE ? GFP_ATOMIC | __GFP_NOWARN : CCS_GFP_MOVE;
	struct ccs_device *dev = mover->dev;
	u32 first = batch->slots[0];
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, first);
	int i, moved = 0, err = 0;

	for (i = 0; leaf && i < batch->count; i++) {
		u32 slot = batch->slots[i];
		struct ccs_entry entry = *ccs_leaf_entry(leaf, slot);

		if (entry.claim != mover->name)
			continue;
		if (len && !moved && !err)
			err = ccs_state_store(dev, first, mover->group, len, gfp, &member);
		if (len && !err) {
			member.index = i;
			member.epoch = entry.epoch;
			ccs_state_replace(dev, leaf, slot, member);
			moved++;
		} else {
			entry.claim = CCS_UNCLAIMED;
			entry.tried = !err;
			ccs_state_amend(dev, leaf, slot, entry);
		}
	}
	ccs_state_note_group(dev, leaf, member, moved);
	ccs_table_unlock(&dev->table, first, leaf);
	return err;
}

int ccs_mover_step(struct ccs_mover *mover)
{
	struct batch batch = {};
	size_t len;
	u32 window;

	while (!batch.count) {
		if (!find_window(mover))
			return 0;
		window = mover->hand;
		claim(mover, &batch);
	}
	ccs_hold(CCS_HOLD_CLAIMED);
	len = encode(mover, &batch);
	ccs_hold(CCS_HOLD_ENCODED);
	if (!commit(mover, &batch, len))
		return batch.count;
	mover->hand = window;
	mover->chosen = 0;
	return -ENOMEM;
}

void ccs_mover_start_lap(struct ccs_mover *mover, u32 cutoff, enum ccs_repack repack)
{
	mover->cutoff = cutoff;
	mover->repack = repack;
	mover->hand = 0;
	mover->chosen = 0;
}

struct ccs_mover *ccs_mover_new(struct ccs_device *dev, enum ccs_claim name,
				const struct ccs_recipe *recipe)
{
	struct ccs_mover *mover = kzalloc(sizeof(*mover), GFP_KERNEL);
	size_t bytes = recipe->pages * PAGE_SIZE;

	if (!mover)
		return NULL;
	mover->dev = dev;
	mover->name = name;
	mover->recipe = *recipe;
	mover->hand = LAP_OVER;
	mover->encoder = ccs_codecs[recipe->codec]->new_encoder(recipe->level, bytes);
	mover->plain = kvmalloc(bytes, GFP_KERNEL);
	mover->group = kvmalloc(CCS_GROUP_BOUND(bytes), GFP_KERNEL);
	if (!mover->encoder || !mover->plain || !mover->group) {
		ccs_mover_free(mover);
		return NULL;
	}
	return mover;
}

void ccs_mover_free(struct ccs_mover *mover)
{
	if (!mover)
		return;
	kvfree(mover->encoder);
	kvfree(mover->plain);
	kvfree(mover->group);
	kfree(mover);
}
