// SPDX-License-Identifier: GPL-2.0-only
/*
 * Changes of state. Apart from claims, entries change nowhere else, so this is
 * where objects are freed and every count is kept.
 */
#include <linux/bitops.h>

#include "alloc/pool.h"
#include "ccswap/lib/hold.h"
#include "event.h"
#include "owner.h"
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

int ccs_state_store(struct ccs_store *store, struct ccs_account *account, u32 slot,
		    const void *data, size_t len, gfp_t gfp, struct ccs_entry *entry)
{
	u64 handle;

	if (ccs_pool_store(store->pool, account, slot, data, len, gfp, &handle))
		return -ENOMEM;
	entry->place = handle;
	ccs_stat_add(store->stats, CCS_STAT_COMPRESSED, len);
	return 0;
}

static __always_inline void count(struct ccs_store *store, struct ccs_leaf *leaf,
				  struct ccs_entry entry, int sign)
{
	if (entry.state == CCS_EMPTY)
		return;
	leaf->used += sign;
	ccs_stat_add(store->stats, entry.state, sign);
	if (entry.kept)
		ccs_stat_add(store->stats, CCS_STAT_KEPT, sign);
	if (ccs_is_on_disk(entry) && !ccs_is_raw_on_disk(entry))
		ccs_age_count(&store->ages, CCS_BACKED, entry.epoch, sign);
	if (!ccs_is_pooled(entry))
		return;
	if (!leaf->pooled || !(leaf->pooled + sign))
		ccs_stat_add(store->stats, CCS_STAT_BUSY_LEAVES, sign);
	leaf->pooled += sign;
	ccs_age_count(&store->ages, CCS_POOLED, entry.epoch, sign);
	if (ccs_is_loose(entry)) {
		ccs_stat_add(store->stats, CCS_STAT_LOOSE, sign);
		ccs_age_count(&store->ages, CCS_LOOSE, entry.epoch, sign);
	}
}

void ccs_state_amend(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
		     struct ccs_entry new)
{
	struct ccs_entry *entry = ccs_leaf_entry(leaf, slot);

	count(store, leaf, *entry, -1);
	count(store, leaf, new, 1);
	if (ccs_leaf_owner(leaf, slot) != CCS_ROOT_OWNER)
		ccs_owner_count(&store->owners, ccs_leaf_owner(leaf, slot), *entry, new);
	*entry = new;
	if (ccs_is_pooled(new))
		ccs_table_mark(&store->table, leaf, slot, CCS_MARK_POOLED);
	if (ccs_is_loose(new))
		ccs_table_mark(&store->table, leaf, slot, CCS_MARK_MOVABLE);
}

void ccs_state_note_group(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
			  struct ccs_entry member, unsigned int alive)
{
	if (!alive || !ccs_is_holey(member, alive))
		return;
	ccs_table_mark(&store->table, leaf, slot, CCS_MARK_MOVABLE);
	ccs_notify(store->observer,
		   ccs_is_mostly_dead(member, alive) ? CCS_GROUP_MOSTLY_DEAD : CCS_GROUP_HOLEY);
}

/* Whether the group that @old was in has other members still. */
static bool leave_group(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
			struct ccs_entry old)
{
	unsigned int alive = old.last ? hweight64(ccs_members(leaf, slot, old)) : 0;

	ccs_state_note_group(store, leaf, slot, old, alive);
	return alive;
}

void ccs_state_replace(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
		       struct ccs_entry new)
{
	struct ccs_entry old = *ccs_leaf_entry(leaf, slot);

	ccs_state_amend(store, leaf, slot, new);
	if (old.state == CCS_BACKING)
		store->put_record(store->backing, old);
	if (!ccs_has_handle(old))
		return;
	if (old.state != CCS_DENSE || !leave_group(store, leaf, slot, old))
		ccs_stat_add(store->stats, CCS_STAT_COMPRESSED,
			     -(s64)ccs_pool_free(store->pool, old.place));
	ccs_notify(store->observer, CCS_PAGE_FREED);
}

static void set_place(struct ccs_entry *window, u64 members, u64 handle)
{
	for (; members; members &= members - 1)
		window[__ffs64(members)].place = handle;
}

int ccs_state_transfer(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
		       struct ccs_account *account, void *buffer)
{
	u64 old = ccs_leaf_entry(leaf, slot)->place, new;
	size_t len = ccs_pool_read(store->pool, old, buffer, CCS_OBJECT_MAX);

	if (ccs_pool_store(store->pool, account, slot, buffer, len, CCS_GFP_MOVE, &new))
		return -ENOMEM;
	set_place(ccs_leaf_window(leaf, slot), ccs_sharers(leaf, slot), new);
	ccs_pool_free(store->pool, old);
	ccs_notify(store->observer, CCS_PAGE_FREED);
	return 0;
}

static int move_object(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot, u64 handle)
	__must_hold(&store->table)
{
	struct ccs_entry *window = ccs_leaf_window(leaf, slot), own = *ccs_leaf_entry(leaf, slot);
	u64 members = BIT_ULL(slot % CCS_WINDOW);
	int err;

	if (!ccs_has_handle(own) || own.state == CCS_DENSE || own.place != handle)
		members = ccs_members(leaf, slot,
				      (struct ccs_entry){ .state = CCS_DENSE, .place = handle });
	if (!members)
		return 0;
	err = ccs_pool_move(store->pool, &handle);
	set_place(window, members, handle);
	return err;
}

int ccs_state_evict(void *user, u32 slot, u64 handle)
{
	struct ccs_store *store = user;
	struct ccs_leaf *leaf;
	int err;

	ccs_hold(CCS_HOLD_EVICTING);
	leaf = ccs_table_lock(&store->table, slot);
	err = leaf ? move_object(store, leaf, slot, handle) : 0;
	ccs_table_unlock(&store->table, slot, leaf);
	return err;
}
