// SPDX-License-Identifier: GPL-2.0-only
#include <linux/limits.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "table.h"

/* Its entries, its descriptor and its place in the index. */
#define LEAF_BYTES	(PAGE_SIZE + roundup_pow_of_two(sizeof(struct ccs_leaf)) + sizeof(void *))

static struct ccs_stripe *stripe_of(struct ccs_table *table, u32 slot)
{
	return &table->stripes[slot / CCS_LEAF_SLOTS % CCS_STRIPES];
}

void ccs_table_init(struct ccs_table *table)
{
	int i;

	xa_init(&table->leaves);
	for (i = 0; i < CCS_STRIPES; i++)
		spin_lock_init(&table->stripes[i].lock);
}

u64 ccs_table_bytes(struct ccs_table *table)
{
	return (u64)atomic_long_read(&table->nr_leaves) * LEAF_BYTES;
}

struct ccs_leaf *ccs_table_lock(struct ccs_table *table, u32 slot)
	__acquires(table)
{
	struct ccs_stripe *stripe = stripe_of(table, slot);
	u32 index = slot / CCS_LEAF_SLOTS;

	spin_lock(&stripe->lock);
	if (!stripe->last || stripe->last->index != index)
		stripe->last = xa_load(&table->leaves, index);
	return stripe->last;
}

static void free_leaf(struct ccs_leaf *leaf)
{
	free_page((unsigned long)leaf->entries);
	kfree(leaf);
}

void ccs_table_unlock(struct ccs_table *table, u32 slot, struct ccs_leaf *leaf)
	__releases(table)
{
	struct ccs_stripe *stripe = stripe_of(table, slot);

	if (leaf && !leaf->used) {
		stripe->last = NULL;
		xa_erase(&table->leaves, leaf->index);
		atomic_long_dec(&table->nr_leaves);
		free_leaf(leaf);
	}
	spin_unlock(&stripe->lock);
}

struct ccs_leaf *ccs_table_grow(struct ccs_table *table, u32 slot, gfp_t gfp)
{
	struct ccs_leaf *leaf = kzalloc(sizeof(*leaf), gfp);

	lockdep_assert_held(&stripe_of(table, slot)->lock);
	if (!leaf)
		return NULL;
	leaf->entries = (void *)get_zeroed_page(gfp);
	leaf->index = slot / CCS_LEAF_SLOTS;
	if (!leaf->entries || xa_insert(&table->leaves, leaf->index, leaf, gfp)) {
		free_leaf(leaf);
		return NULL;
	}
	atomic_long_inc(&table->nr_leaves);
	return leaf;
}

/* Advance @slot, if need be, to a leaf that existed a moment ago. */
static bool find_leaf(struct ccs_table *table, u32 *slot)
{
	unsigned long index = *slot / CCS_LEAF_SLOTS;

	if (!xa_find(&table->leaves, &index, ULONG_MAX, XA_PRESENT))
		return false;
	*slot = max_t(u32, *slot, index * CCS_LEAF_SLOTS);
	return true;
}

bool ccs_table_walk(struct ccs_table *table, u32 *hand, u32 end, ccs_visit_fn *visit, void *arg)
{
	while (find_leaf(table, hand) && *hand < end) {
		u32 slot = *hand;
		struct ccs_leaf *leaf = ccs_table_lock(table, slot);
		enum ccs_walk next = leaf ? visit(leaf, slot, arg) : CCS_WALK_NEXT_LEAF;

		ccs_table_unlock(table, slot, leaf);
		cond_resched();
		if (next == CCS_WALK_STOP)
			return true;
		*hand = next == CCS_WALK_NEXT_WINDOW ? slot + CCS_WINDOW : ccs_leaf_end(slot);
	}
	*hand = CCS_WALK_END;
	return false;
}
