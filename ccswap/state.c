// SPDX-License-Identifier: GPL-2.0-only
/*
 * Changes of state. Apart from claims, entries change nowhere else, so this is
 * where objects are freed and every count is kept.
 */
#include <linux/bitops.h>

#include "age.h"
#include "alloc/pool.h"
#include "backing/backing.h"
#include "backing/record.h"
#include "compact.h"
#include "dense.h"
#include "hold.h"
#include "state.h"
#include "stats.h"

u64 ccs_members(struct ccs_leaf *leaf, u32 slot, struct ccs_entry member)
{
	struct ccs_entry *window = ccs_leaf_window(leaf, slot);
	u64 members = 0;
	int i;

	for (i = 0; i < CCS_WINDOW; i++)
		if (window[i].place == member.place && window[i].state == member.state)
			members |= BIT_ULL(i);
	return members;
}

int ccs_state_store(struct ccs_device *dev, u32 slot, const void *data, size_t len,
		    gfp_t gfp, struct ccs_entry *entry)
{
	u64 handle;

	if (ccs_pool_store(dev->pool, slot, data, len, gfp, &handle))
		return -ENOMEM;
	entry->place = handle;
	ccs_stat_add(dev->stats, CCS_STAT_COMPRESSED, len);
	return 0;
}

static __always_inline void count(struct ccs_device *dev, struct ccs_leaf *leaf,
				  struct ccs_entry entry, int sign)
{
	if (entry.state == CCS_EMPTY)
		return;
	leaf->used += sign;
	ccs_stat_add(dev->stats, entry.state, sign);
	if (ccs_is_on_disk(entry) && !ccs_is_raw_on_disk(entry))
		ccs_age_count(&dev->ages, CCS_BACKED, entry.epoch, sign);
	if (!ccs_is_pooled(entry))
		return;
	if (!leaf->pooled || !(leaf->pooled + sign))
		ccs_stat_add(dev->stats, CCS_STAT_BUSY_LEAVES, sign);
	leaf->pooled += sign;
	ccs_age_count(&dev->ages, CCS_POOLED, entry.epoch, sign);
	if (ccs_is_loose(entry)) {
		leaf->loose += sign;
		ccs_stat_add(dev->stats, CCS_STAT_LOOSE, sign);
		ccs_age_count(&dev->ages, CCS_LOOSE, entry.epoch, sign);
	}
}

void ccs_state_amend(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot,
		     struct ccs_entry new)
{
	struct ccs_entry *entry = ccs_leaf_entry(leaf, slot);

	count(dev, leaf, *entry, -1);
	count(dev, leaf, new, 1);
	*entry = new;
}

void ccs_state_note_group(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot,
			  struct ccs_entry member, unsigned int alive)
{
	if (!alive || !ccs_is_holey(member, alive))
		return;
	__set_bit(ccs_window_index(slot), leaf->holey);
	ccs_dense_note_hole(&dev->dense, ccs_is_mostly_dead(member, alive));
}

/* Whether the group that @old was in has other members still. */
static bool leave_group(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot,
			struct ccs_entry old)
{
	unsigned int alive = old.last ? hweight64(ccs_members(leaf, slot, old)) : 0;

	ccs_state_note_group(dev, leaf, slot, old, alive);
	return alive;
}

void ccs_state_replace(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot,
		       struct ccs_entry new)
{
	struct ccs_entry old = *ccs_leaf_entry(leaf, slot);

	ccs_state_amend(dev, leaf, slot, new);
	if (new.state == CCS_BACKING)
		ccs_backing_get(dev->backing, new);
	if (old.state == CCS_BACKING)
		ccs_backing_put(dev->backing, old);
	if (!ccs_has_handle(old))
		return;
	if (old.state != CCS_DENSE || !leave_group(dev, leaf, slot, old))
		ccs_stat_add(dev->stats, CCS_STAT_COMPRESSED,
			     -(s64)ccs_pool_free(dev->pool, old.place));
	ccs_compact_note_free(dev);
}

static int move_object(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot, u64 handle)
	__must_hold(&dev->table)
{
	struct ccs_entry *window = ccs_leaf_window(leaf, slot), own = *ccs_leaf_entry(leaf, slot);
	u64 members = BIT_ULL(slot % CCS_WINDOW);
	int err;

	if (!ccs_has_handle(own) || own.state == CCS_DENSE || own.place != handle)
		members = ccs_members(leaf, slot,
				      (struct ccs_entry){ .state = CCS_DENSE, .place = handle });
	if (!members)
		return 0;
	err = ccs_pool_move(dev->pool, &handle);
	for (; members; members &= members - 1)
		window[__ffs64(members)].place = handle;
	return err;
}

int ccs_state_evict(void *device, u32 slot, u64 handle)
{
	struct ccs_device *dev = device;
	struct ccs_leaf *leaf;
	int err;

	ccs_hold(CCS_HOLD_EVICTING);
	leaf = ccs_table_lock(&dev->table, slot);
	err = leaf ? move_object(dev, leaf, slot, handle) : 0;
	ccs_table_unlock(&dev->table, slot, leaf);
	return err;
}
