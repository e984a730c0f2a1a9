// SPDX-License-Identifier: GPL-2.0-only
/* What a write, a read and a free do to a slot. */
#include <linux/highmem.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/sched/clock.h>
#include <linux/string.h>

#include "age.h"
#include "alloc/pool.h"
#include "compress/auto.h"
#include "compress/codec.h"
#include "costs.h"
#include "group.h"
#include "owner.h"
#include "slot.h"
#include "state.h"
#include "table.h"

/* Saving less than this is not worth decoding for. */
#define WORTH_COMPRESSING	(PAGE_SIZE - PAGE_SIZE / 32)

static bool is_same_filled(const u64 *page, u64 word)
{
	size_t i = PAGE_SIZE / sizeof(word) - 1;

	/* Pages fill from the front, so the end tells soonest. */
	if (page[i] != word)
		return false;
	for (i = 0; i < PAGE_SIZE / sizeof(word); i += 4)
		if ((page[i] ^ word) | (page[i + 1] ^ word) |
		    (page[i + 2] ^ word) | (page[i + 3] ^ word))
			return false;
	return true;
}

bool ccs_encode_same(struct ccs_encoded *out, const u64 *page)
{
	out->word = READ_ONCE(*page);
	if (!is_same_filled(page, out->word))
		return false;
	if (upper_32_bits(out->word) == lower_32_bits(out->word)) {
		out->entry.state = CCS_SAME;
		out->entry.place = lower_32_bits(out->word);
	} else {
		out->entry.state = CCS_SAME_WIDE;
		out->data = &out->word;
		out->len = sizeof(out->word);
	}
	return true;
}

/* Every so many pages are timed. Returns when this one began, or 0. */
static u64 begin_sample(u32 slot)
{
	return ccs_slot_is_sampled(slot) ? local_clock() : 0;
}

static void encode_fast(struct ccs_store *store, struct ccs_encoded *out,
			struct ccs_stream *stream, const void *page)
{
	/* Pairs with the change of setting, which has enabled the codec first. */
	enum ccs_codec_id codec = smp_load_acquire(&store->codec);

	if (READ_ONCE(store->codec_is_auto))
		out->len = ccs_auto_encode(stream->choice, page, stream->packed, &codec);
	else
		out->len = ccs_stream_encode(stream, codec, page);
	out->entry.state = CCS_FAST;
	out->entry.codec = codec;
}

/* As a group of one. */
static void encode_dense(struct ccs_encoded *out, struct ccs_stream *stream, const void *page)
{
	out->entry.state = CCS_DENSE;
	out->entry.codec = CCS_ZSTD;
	out->len = ccs_group_encode(stream->packed, CCS_ZSTD, stream->encoders[CCS_ZSTD], NULL,
				    page, 1);
}

void ccs_encode(struct ccs_store *store, struct ccs_encoded *out, struct ccs_stream *stream,
		u32 slot, const void *page, enum ccs_encoding encoding)
{
	struct ccs_tier_costs *tier = encoding == CCS_ENCODE_DENSE ? &store->costs.dense :
								     &store->costs.fast;
	u64 began = begin_sample(slot);

	if (encoding == CCS_ENCODE_DENSE)
		encode_dense(out, stream, page);
	else if (encoding == CCS_ENCODE_FAST)
		encode_fast(store, out, stream, page);
	out->data = stream->packed;
	if (!out->len || out->len > WORTH_COMPRESSING) {
		out->entry = (struct ccs_entry){
			.state = CCS_RAW, .index = encoding == CCS_ENCODE_NONE
		};
		out->data = page;
		out->len = PAGE_SIZE;
	} else if (began) {
		ccs_cost_note(&tier->write, local_clock() - began);
	}
}

static void overwrite(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
		      struct ccs_entry new)
	__must_hold(&store->table)
{
	if (ccs_leaf_entry(leaf, slot)->kept)
		ccs_history_count_copy(&store->history, slot, CCS_SPOILT);
	ccs_state_replace(store, leaf, slot, new);
}

/* The word of a same-filled page never goes to the backing, so no charge must rest on it. */
static struct ccs_account *account_for(const struct ccs_encoded *new, const struct ccs_write *how)
{
	return how->charge && ccs_is_pooled(new->entry) ? how->owner->charged :
							  how->owner->uncharged;
}

int ccs_slot_write(struct ccs_store *store, u32 slot, struct ccs_encoded *new,
		   const struct ccs_write *how)
{
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, slot);
	int err = -ESTALE;

	if (!ccs_ticket_holds(how->ticket))
		goto unlock;
	err = -ENOSPC;
	if (how->full && (!leaf || new->len))
		goto unlock;
	err = -ENOMEM;
	if (!leaf)
		leaf = ccs_table_grow(&store->table, slot, how->gfp);
	if (!leaf || ccs_table_admit(&store->table, leaf, how->owner->id, how->gfp))
		goto unlock;
	if (new->len) {
		if (ccs_state_store(store, account_for(new, how), slot, new->data, new->len,
				    how->gfp, &new->entry))
			goto unlock;
		if (new->oldest) {
			new->entry.epoch = ccs_age_horizon(&store->ages);
			ccs_table_mark(&store->table, leaf, slot, CCS_MARK_OLDEST);
		} else {
			ccs_history_count(&store->history, CCS_STAMPED);
			new->entry.epoch = ccs_age_stamp(&store->ages);
		}
	}
	if (unlikely(ccs_leaf_owner(leaf, slot) != how->owner->id)) {
		overwrite(store, leaf, slot, (struct ccs_entry){});
		leaf->owners[slot % CCS_LEAF_SLOTS] = how->owner->id;
	}
	overwrite(store, leaf, slot, new->entry);
	err = 0;
unlock:
	ccs_table_unlock(&store->table, slot, leaf);
	return err;
}

static int read_fast(struct ccs_store *store, struct ccs_stream *stream, u32 slot,
		     struct ccs_entry entry, void *page)
	__must_hold(&store->table)
{
	u64 began = begin_sample(slot);
	size_t len;
	const void *mapped = ccs_pool_map(store->pool, entry.place, &len);
	bool ok;

	if (!mapped)
		len = ccs_pool_read(store->pool, entry.place, stream->packed, PAGE_SIZE);
	ok = ccs_stream_decode(stream, entry.codec, mapped ?: stream->packed, len,
			       page, PAGE_SIZE);
	if (mapped)
		kunmap_local(mapped);
	if (began)
		ccs_cost_note(&store->costs.fast.read, local_clock() - began);
	return ok ? 0 : -EIO;
}

/* Copy what is needed of a group to stream->packed, to decode it without the lock. */
static size_t fetch_group(struct ccs_store *store, struct ccs_stream *stream,
			  struct ccs_entry member)
	__must_hold(&store->table)
{
	struct ccs_group *group = stream->packed;
	size_t len = ccs_pool_read(store->pool, member.place, group, sizeof(*group));

	if (!ccs_group_is_cached(&stream->cache, group->serial))
		ccs_pool_read(store->pool, member.place, group, len);
	return len;
}

static int read_dense(struct ccs_store *store, struct ccs_stream *stream, size_t len,
		      struct ccs_entry member, void *page)
{
	struct ccs_group *group = stream->packed;
	u64 began = ccs_group_is_cached(&stream->cache, group->serial) ? 0 : local_clock();
	int err = ccs_group_read(&stream->cache, group, len, member, page);

	if (began)
		ccs_cost_note_group(&store->costs.dense.read, local_clock() - began,
				    member.last + 1);
	return err;
}

/* A copy that was kept has served its turn, and spared a write. */
static void note_read(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot)
	__must_hold(&store->table)
{
	struct ccs_entry entry = ccs_leaf_peek(leaf, slot);

	if (entry.state != CCS_EMPTY)
		ccs_owner_add(ccs_owner_of(store, leaf, slot), CCS_OWNED_READS, 1);
	if (!entry.kept)
		return;
	entry.kept = false;
	ccs_state_amend(store, leaf, slot, entry);
}

void ccs_slot_note_read(struct ccs_store *store, u32 slot)
{
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, slot);

	note_read(store, leaf, slot);
	ccs_table_unlock(&store->table, slot, leaf);
}

int ccs_slot_read(struct ccs_store *store, struct ccs_stream *stream, u32 slot,
		  void *page, struct ccs_hit *hit)
{
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, slot);
	struct ccs_entry entry = ccs_leaf_peek(leaf, slot);
	size_t len = 0;
	int err = 0;
	u64 word;

	switch (entry.state) {
	case CCS_EMPTY:
	case CCS_GHOST:
	case CCS_SAME:
		word = entry.place;
		memset64(page, word << 32 | word, PAGE_SIZE / sizeof(word));
		break;
	case CCS_SAME_WIDE:
		ccs_pool_read(store->pool, entry.place, &word, sizeof(word));
		memset64(page, word, PAGE_SIZE / sizeof(word));
		break;
	case CCS_FAST:
		err = read_fast(store, stream, slot, entry, page);
		break;
	case CCS_RAW:
		ccs_pool_read(store->pool, entry.place, page, PAGE_SIZE);
		break;
	case CCS_DENSE:
		len = fetch_group(store, stream, entry);
		break;
	case CCS_BACKING:
		err = -EREMOTE;
		break;
	}
	if (hit && !err)
		note_read(store, leaf, slot);
	ccs_table_unlock(&store->table, slot, leaf);

	if (hit)
		*hit = ccs_history_classify(&store->history, slot, entry, ccs_pages_used(store));
	if (entry.state == CCS_DENSE)
		return read_dense(store, stream, len, entry, page);
	return err;
}

void ccs_slot_touch(struct ccs_store *store, u32 slot, bool kept)
{
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, slot);
	struct ccs_entry entry = ccs_leaf_peek(leaf, slot);

	if (ccs_has_age(entry)) {
		entry.epoch = ccs_age_stamp(&store->ages);
		entry.kept = kept;
		/* A page that is in use should stay as it is, so this cancels a move. */
		if (ccs_is_loose(entry))
			entry.claim = CCS_UNCLAIMED;
		ccs_state_amend(store, leaf, slot, entry);
		if (kept)
			ccs_history_count_copy(&store->history, slot, CCS_KEPT);
	}
	ccs_table_unlock(&store->table, slot, leaf);
}

void ccs_slots_free(struct ccs_store *store, u32 slot, u32 count)
{
	u32 end = slot + count;

	while (slot < end) {
		u32 first = slot, stop = min(end, ccs_leaf_end(slot));
		struct ccs_leaf *leaf = ccs_table_lock(&store->table, first);

		for (; leaf && slot < stop; slot++)
			overwrite(store, leaf, slot, (struct ccs_entry){});
		ccs_table_unlock(&store->table, first, leaf);
		slot = stop;
	}
}

static enum ccs_walk free_leaf(struct ccs_leaf *leaf, u32 first, void *store)
{
	u32 slot;

	for (slot = first; leaf->used; slot++)
		overwrite(store, leaf, slot, (struct ccs_entry){});
	return CCS_WALK_NEXT_LEAF;
}

void ccs_slots_free_all(struct ccs_store *store)
{
	u32 hand = 0;

	ccs_table_walk(&store->table, CCS_ANY_WINDOW, &hand, free_leaf, store);
}
