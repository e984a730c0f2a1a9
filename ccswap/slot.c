// SPDX-License-Identifier: GPL-2.0-only
/* What a write, a read and a free do to a slot. */
#include <linux/highmem.h>
#include <linux/minmax.h>
#include <linux/sched/clock.h>
#include <linux/string.h>

#include "age.h"
#include "alloc/pool.h"
#include "backing/backing.h"
#include "backing/fetch.h"
#include "backing/record.h"
#include "compress/auto.h"
#include "dense.h"
#include "entry.h"
#include "group.h"
#include "policy/areas.h"
#include "policy/costs.h"
#include "policy/history.h"
#include "policy/policy.h"
#include "slot.h"
#include "state.h"
#include "stream.h"
#include "table.h"

/* Saving less than this is not worth decoding for. */
#define WORTH_COMPRESSING	(PAGE_SIZE - PAGE_SIZE / 32)

/* Odd, so that it keeps step with nothing in a program's memory. */
#define TIMED_ONE_IN		15

/* A page ready to be stored: its entry, and @len bytes for the pool. */
struct encoded {
	struct ccs_entry entry;
	const void *data;
	size_t len;
	u64 word;
};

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

static bool encode_same(struct encoded *out, const u64 *page)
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
	return slot % TIMED_ONE_IN ? 0 : local_clock();
}

static void encode_fast(struct ccs_device *dev, struct encoded *out, struct ccs_stream *stream,
			const void *page)
{
	/* Pairs with apply(). */
	enum ccs_codec_id codec = smp_load_acquire(&dev->codec);

	if (READ_ONCE(dev->codec_is_auto))
		out->len = ccs_auto_encode(stream->choice, page, stream->packed, &codec);
	else
		out->len = ccs_stream_encode(stream, codec, page);
	out->entry.state = CCS_FAST;
	out->entry.codec = codec;
}

/* As a group of one. A course is made after apply(), and so sees what that enabled. */
static void encode_dense(struct ccs_device *dev, struct encoded *out, struct ccs_stream *stream,
			 const void *page)
{
	out->entry.state = CCS_DENSE;
	out->entry.codec = CCS_ZSTD;
	out->len = ccs_group_encode(stream->packed, CCS_ZSTD, stream->encoders[CCS_ZSTD], NULL,
				    page, 1);
	ccs_dense_note_small(dev);
}

static void encode(struct ccs_device *dev, struct encoded *out, struct ccs_stream *stream,
		   u32 slot, const void *page, const struct ccs_write *how)
{
	struct ccs_area *area = how->area;
	struct ccs_course *course = ccs_policy_course(&dev->policy);
	bool dense = course && READ_ONCE(course->dense_in);
	struct ccs_tier_costs *tier = dense ? &dev->policy.costs.dense : &dev->policy.costs.fast;
	bool tried = !area || how->not_raw || ccs_area_try_codec(area), raw;
	u64 began = begin_sample(slot);

	if (tried && dense)
		encode_dense(dev, out, stream, page);
	else if (tried)
		encode_fast(dev, out, stream, page);
	out->data = stream->packed;
	raw = !out->len || out->len > WORTH_COMPRESSING;
	if (raw)
		*out = (struct encoded){ .entry.state = CCS_RAW, .data = page, .len = PAGE_SIZE };

	if (area && tried)
		ccs_area_note_codec(area, !raw);
	if (began && !raw)
		ccs_cost_note(&tier->write, local_clock() - began);
	if (began && !(raw && how->not_raw) && !(area && ccs_policy_shuns(dev, area)))
		ccs_cost_note_size(&tier->size, out->len, 1, CCS_FAST_WINDOW);
}

static void overwrite(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot,
		      struct ccs_entry new)
	__must_hold(&dev->table)
{
	if (ccs_leaf_entry(leaf, slot)->kept)
		ccs_history_count_copy(&dev->policy.history, slot, CCS_SPOILT);
	ccs_state_replace(dev, leaf, slot, new);
}

/* A page goes past the pool by entering it as the oldest. */
static u32 epoch_for(struct ccs_device *dev, const struct encoded *new, struct ccs_area *area)
{
	if (area && ccs_is_pooled(new->entry) && ccs_policy_bypasses(dev, area, new->len))
		return ccs_age_horizon(&dev->ages);
	ccs_history_count(&dev->policy.history, CCS_STAMPED);
	return ccs_age_stamp(dev);
}

int ccs_slot_write(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		   const void *page, struct ccs_write how)
{
	struct encoded new = {};
	struct ccs_leaf *leaf;
	int err;

	if (!encode_same(&new, page)) {
		if (how.full)
			return -ENOSPC;
		encode(dev, &new, stream, slot, page, &how);
		if (how.not_raw && new.entry.state == CCS_RAW)
			return -E2BIG;
	}

	leaf = ccs_table_lock(&dev->table, slot);
	err = -ESTALE;
	if (!ccs_ticket_holds(how.ticket))
		goto unlock;
	err = -ENOSPC;
	if (how.full && (!leaf || new.len))
		goto unlock;
	err = -ENOMEM;
	if (!leaf)
		leaf = ccs_table_grow(&dev->table, slot, how.gfp);
	if (!leaf)
		goto unlock;
	if (new.len) {
		if (ccs_state_store(dev, slot, new.data, new.len, how.gfp, &new.entry))
			goto unlock;
		new.entry.epoch = epoch_for(dev, &new, how.area);
	}
	overwrite(dev, leaf, slot, new.entry);
	err = 0;
unlock:
	ccs_table_unlock(&dev->table, slot, leaf);
	return err;
}

static int read_fast(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		     struct ccs_entry entry, void *page)
	__must_hold(&dev->table)
{
	u64 began = begin_sample(slot);
	size_t len;
	const void *mapped = ccs_pool_map(dev->pool, entry.place, &len);
	bool ok;

	if (!mapped)
		len = ccs_pool_read(dev->pool, entry.place, stream->packed, PAGE_SIZE);
	ok = ccs_stream_decode(stream, entry.codec, mapped ?: stream->packed, len,
			       page, PAGE_SIZE);
	if (mapped)
		kunmap_local(mapped);
	if (began)
		ccs_cost_note(&dev->policy.costs.fast.read, local_clock() - began);
	return ok ? 0 : -EIO;
}

/* Copy what is needed of a group to stream->packed, to decode it without the lock. */
static size_t fetch_group(struct ccs_device *dev, struct ccs_stream *stream,
			  struct ccs_entry member)
	__must_hold(&dev->table)
{
	struct ccs_group *group = stream->packed;
	size_t len = ccs_pool_read(dev->pool, member.place, group, sizeof(*group));

	if (!ccs_group_is_cached(stream, group->serial))
		ccs_pool_read(dev->pool, member.place, group, len);
	return len;
}

static int read_dense(struct ccs_device *dev, struct ccs_stream *stream, size_t len,
		      struct ccs_entry member, void *page)
{
	struct ccs_group *group = stream->packed;
	u64 began = ccs_group_is_cached(stream, group->serial) ? 0 : local_clock();
	int err = ccs_group_read(stream, group, len, member, page);

	if (began)
		ccs_cost_note_group(&dev->policy.costs.dense.read, local_clock() - began,
				    member.last + 1);
	return err;
}

int ccs_slot_read(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		  void *page, struct ccs_hit *hit)
{
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, slot);
	struct ccs_entry entry = ccs_leaf_peek(leaf, slot);
	struct ccs_spot spot;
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
		ccs_pool_read(dev->pool, entry.place, &word, sizeof(word));
		memset64(page, word, PAGE_SIZE / sizeof(word));
		break;
	case CCS_FAST:
		err = read_fast(dev, stream, slot, entry, page);
		break;
	case CCS_RAW:
		ccs_pool_read(dev->pool, entry.place, page, PAGE_SIZE);
		break;
	case CCS_DENSE:
		len = fetch_group(dev, stream, entry);
		break;
	case CCS_BACKING:
		spot = ccs_entry_spot(&dev->backing->space, entry);
		break;
	}
	/* The copy has served its turn. */
	if (hit && entry.kept) {
		entry.kept = false;
		ccs_state_amend(dev, leaf, slot, entry);
	}
	ccs_table_unlock(&dev->table, slot, leaf);

	if (hit)
		*hit = ccs_history_classify(dev, slot, entry);
	if (entry.state == CCS_DENSE)
		return read_dense(dev, stream, len, entry, page);
	if (entry.state == CCS_BACKING)
		return ccs_fetch_read(dev->backing, stream, entry, &spot, page);
	return err;
}

void ccs_slot_touch(struct ccs_device *dev, u32 slot, bool kept)
{
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, slot);
	struct ccs_entry entry = ccs_leaf_peek(leaf, slot);

	if (ccs_has_age(entry)) {
		entry.epoch = ccs_age_stamp(dev);
		entry.kept = kept;
		/* A page that is in use had better stay as it is, so this cancels a move. */
		if (ccs_is_loose(entry))
			entry.claim = CCS_UNCLAIMED;
		ccs_state_amend(dev, leaf, slot, entry);
		if (kept)
			ccs_history_count_copy(&dev->policy.history, slot, CCS_KEPT);
	}
	ccs_table_unlock(&dev->table, slot, leaf);
}

bool ccs_slot_locate(struct ccs_device *dev, u32 slot, struct ccs_spot *spot)
{
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, slot);
	bool found = leaf && ccs_leaf_entry(leaf, slot)->state == CCS_BACKING;

	if (found)
		*spot = ccs_entry_spot(&dev->backing->space, *ccs_leaf_entry(leaf, slot));
	ccs_table_unlock(&dev->table, slot, leaf);
	return found;
}

void ccs_slots_free(struct ccs_device *dev, u32 slot, u32 count)
{
	u32 end = slot + count;

	while (slot < end) {
		u32 first = slot, stop = min(end, ccs_leaf_end(slot));
		struct ccs_leaf *leaf = ccs_table_lock(&dev->table, first);

		for (; leaf && slot < stop; slot++)
			overwrite(dev, leaf, slot, (struct ccs_entry){});
		ccs_table_unlock(&dev->table, first, leaf);
		slot = stop;
	}
}
