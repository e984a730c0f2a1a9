// SPDX-License-Identifier: GPL-2.0-only
#include <linux/slab.h>

#include "table.h"

/* Its entries, its descriptor and its place in the index. */
#define LEAF_BYTES	(PAGE_SIZE + sizeof(struct ccs_leaf) + sizeof(void *))

static spinlock_t *lock_of(struct ccs_table *table, u32 slot)
{
	return &table->locks[slot / CCS_LEAF_SLOTS % CCS_TABLE_LOCKS].lock;
}

void ccs_table_init(struct ccs_table *table)
{
	int i;

	xa_init(&table->leaves);
	for (i = 0; i < CCS_TABLE_LOCKS; i++)
		spin_lock_init(&table->locks[i].lock);
}

u64 ccs_table_bytes(struct ccs_table *table)
{
	return (u64)atomic_long_read(&table->nr_leaves) * LEAF_BYTES;
}

struct ccs_leaf *ccs_table_lock(struct ccs_table *table, u32 slot)
{
	spin_lock(lock_of(table, slot));
	return xa_load(&table->leaves, slot / CCS_LEAF_SLOTS);
}

static void free_leaf(struct ccs_leaf *leaf)
{
	free_page((unsigned long)leaf->entries);
	kfree(leaf);
}

void ccs_table_unlock(struct ccs_table *table, u32 slot, struct ccs_leaf *leaf)
{
	if (leaf && !leaf->used) {
		xa_erase(&table->leaves, slot / CCS_LEAF_SLOTS);
		atomic_long_dec(&table->nr_leaves);
		free_leaf(leaf);
	}
	spin_unlock(lock_of(table, slot));
}

struct ccs_leaf *ccs_table_grow(struct ccs_table *table, u32 slot, gfp_t gfp)
{
	struct ccs_leaf *leaf = kzalloc(sizeof(*leaf), gfp);

	lockdep_assert_held(lock_of(table, slot));
	if (!leaf)
		return NULL;
	leaf->entries = (void *)get_zeroed_page(gfp);
	if (!leaf->entries ||
	    xa_insert(&table->leaves, slot / CCS_LEAF_SLOTS, leaf, gfp)) {
		free_leaf(leaf);
		return NULL;
	}
	atomic_long_inc(&table->nr_leaves);
	return leaf;
}

bool ccs_table_next(struct ccs_table *table, u32 *slot)
{
	unsigned long index = *slot / CCS_LEAF_SLOTS;

	if (!xa_find(&table->leaves, &index, ULONG_MAX, XA_PRESENT))
		return false;
	*slot = max_t(u32, *slot, index * CCS_LEAF_SLOTS);
	return true;
}
