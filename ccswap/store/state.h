/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_STATE_H
#define CCS_STATE_H

#include <linux/bits.h>

#include "age.h"
#include "entry.h"
#include "store.h"
#include "table.h"

/* A group is holey, and worth repacking at leisure, once a quarter has died. */
static inline bool ccs_is_holey(struct ccs_entry member, unsigned int alive)
{
	return alive * 4 <= (member.last + 1U) * 3;
}

static inline bool ccs_is_mostly_dead(struct ccs_entry member, unsigned int alive)
{
	return alive * 2 <= member.last + 1U;
}

/* The slots of @slot's window that share @member's group, a bit for each. */
u64 ccs_members(struct ccs_leaf *leaf, u32 slot, struct ccs_entry member);

/* The same for whatever @slot holds, which may be its alone. */
static inline u64 ccs_sharers(struct ccs_leaf *leaf, u32 slot)
{
	struct ccs_entry entry = *ccs_leaf_entry(leaf, slot);

	return entry.last ? ccs_members(leaf, slot, entry) : BIT_ULL(slot % CCS_WINDOW);
}

/* What is left of a page that is dropped. */
static inline struct ccs_entry ccs_ghost_of(struct ccs_store *store, struct ccs_entry page)
{
	return (struct ccs_entry){
		.state = CCS_GHOST,
		.epoch = ccs_has_age(page) ? page.epoch : ccs_age_horizon(&store->ages),
	};
}

/* Put @len bytes in the pool, for entries near @slot that are about to be set. */
int ccs_state_store(struct ccs_store *store, struct ccs_account *account, u32 slot,
		    const void *data, size_t len, gfp_t gfp, struct ccs_entry *entry)
	__must_hold(&store->table);

/* Move @slot's object to another @account, by way of a @buffer for any object. 0 or -ENOMEM. */
int ccs_state_transfer(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
		       struct ccs_account *account, void *buffer) __must_hold(&store->table);

/* Give @slot new contents, and let go of the old. The caller accounts for a new record. */
void ccs_state_replace(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
		       struct ccs_entry new) __must_hold(&store->table);

/* Change what is known about @slot's contents, which stay where they are. */
void ccs_state_amend(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
		     struct ccs_entry new) __must_hold(&store->table);

/* Have @member's group repacked if @alive is too few. */
void ccs_state_note_group(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot,
			  struct ccs_entry member, unsigned int alive) __must_hold(&store->table);

/* The pool's ccs_evict_fn. An object's key is a slot in its window. */
int ccs_state_evict(void *user, u32 slot, u64 handle);

#endif
