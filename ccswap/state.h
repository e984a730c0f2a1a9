/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_STATE_H
#define CCS_STATE_H

#include <linux/bits.h>

#include "device.h"
#include "entry.h"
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

/* Put @len bytes in the pool, for entries near @slot that are about to be set. */
int ccs_state_store(struct ccs_device *dev, u32 slot, const void *data, size_t len,
		    gfp_t gfp, struct ccs_entry *entry) __must_hold(&dev->table);

/* Give @slot new contents, and let go of the old. */
void ccs_state_replace(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot,
		       struct ccs_entry new) __must_hold(&dev->table);

/* Change what is known about @slot's contents, which stay where they are. */
void ccs_state_amend(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot,
		     struct ccs_entry new) __must_hold(&dev->table);

/* Have @member's group repacked if @alive is too few. */
void ccs_state_note_group(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot,
			  struct ccs_entry member, unsigned int alive) __must_hold(&dev->table);

/* The pool's ccs_evict_fn. An object's owner is a slot in its window. */
int ccs_state_evict(void *device, u32 slot, u64 handle);

#endif
