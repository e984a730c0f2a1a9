// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitmap.h>
#include <linux/build_bug.h>
#include <linux/limits.h>
#include <linux/log2.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "alloc/pool.h"
#include "table.h"

/* Its entries, its descriptor and its place in the index. */
#define LEAF_BYTES	(PAGE_SIZE + roundup_pow_of_two(sizeof(struct ccs_leaf)) + sizeof(void *))
#define OWNERS_BYTES	(CCS_LEAF_SLOTS * sizeof(u32))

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
	return (u64)atomic_long_read(&table->nr_leaves) * LEAF_BYTES +
	       (u64)atomic_long_read(&table->nr_mixed) * OWNERS_BYTES;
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
	kfree(leaf->owners);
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
		if (leaf->owners)
			atomic_long_dec(&table->nr_mixed);
		ccs_count_in_meminfo(virt_to_page(leaf->entries), -1);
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
	leaf->owner = CCS_ROOT_OWNER;
	leaf->index = slot / CCS_LEAF_SLOTS;
	if (!leaf->entries || xa_insert(&table->leaves, leaf->index, leaf, gfp)) {
		free_leaf(leaf);
		return NULL;
	}
	atomic_long_inc(&table->nr_leaves);
	ccs_count_in_meminfo(virt_to_page(leaf->entries), 1);
	return leaf;
}

int ccs_table_admit(struct ccs_table *table, struct ccs_leaf *leaf, u32 owner, gfp_t gfp)
{
	if (!leaf->used)
		leaf->owner = owner;
	if (!ccs_leaf_lacks(leaf, owner))
		return 0;
	leaf->owners = kmalloc(OWNERS_BYTES, gfp);
	if (!leaf->owners)
		return -ENOMEM;
	memset32(leaf->owners, leaf->owner, CCS_LEAF_SLOTS);
	atomic_long_inc(&table->nr_mixed);
	return 0;
}

u64 ccs_leaf_owned(struct ccs_leaf *leaf, u32 slot, u32 owner)
{
	u64 slots = 0;
	int i;

	if (owner == CCS_ANY_OWNER || !leaf->owners)
		return ccs_leaf_lacks(leaf, owner) ? 0 : U64_MAX;
	for (i = 0; i < CCS_WINDOW; i++)
		if (ccs_leaf_owner(leaf, round_down(slot, CCS_WINDOW) + i) == owner)
			slots |= BIT_ULL(i);
	return slots;
}

/* A leaf has a mark in the index while any of its windows has. */
static const xa_mark_t index_marks[] = { XA_MARK_0, XA_MARK_1, XA_MARK_2, XA_PRESENT };

static_assert(ARRAY_SIZE(index_marks) == CCS_ANY_WINDOW + 1);

void __ccs_table_mark(struct ccs_table *table, struct ccs_leaf *leaf, u32 slot, enum ccs_mark mark)
{
	if (bitmap_empty(leaf->marks[mark], CCS_LEAF_WINDOWS))
		xa_set_mark(&table->leaves, leaf->index, index_marks[mark]);
	__set_bit(ccs_window_index(slot), leaf->marks[mark]);
}

void ccs_table_unmark(struct ccs_table *table, struct ccs_leaf *leaf, u32 slot, enum ccs_mark mark)
{
	if (__test_and_clear_bit(ccs_window_index(slot), leaf->marks[mark]) &&
	    bitmap_empty(leaf->marks[mark], CCS_LEAF_WINDOWS))
		xa_clear_mark(&table->leaves, leaf->index, index_marks[mark]);
}

/* Advance @slot, if need be, to a leaf that had @mark a moment ago. */
static bool find_leaf(struct ccs_table *table, enum ccs_mark mark, u32 *slot)
{
	unsigned long index = *slot / CCS_LEAF_SLOTS;

	/* The index reads its marks plainly. The leaf's own are looked at under its lock. */
	if (!data_race(xa_find(&table->leaves, &index, ULONG_MAX, index_marks[mark])))
		return false;
	*slot = max_t(u32, *slot, index * CCS_LEAF_SLOTS);
	return true;
}

/* Likewise to a window of its @leaf. */
static bool find_window(struct ccs_leaf *leaf, enum ccs_mark mark, u32 *slot)
{
	unsigned int from = ccs_window_index(*slot), found = from;

	if (mark != CCS_ANY_WINDOW)
		found = find_next_bit(leaf->marks[mark], CCS_LEAF_WINDOWS, from);
	if (found == CCS_LEAF_WINDOWS)
		return false;
	*slot += (found - from) * CCS_WINDOW;
	return true;
}

bool ccs_table_walk(struct ccs_table *table, enum ccs_mark mark, u32 *hand, ccs_visit_fn *visit,
		    void *arg)
{
	while (find_leaf(table, mark, hand)) {
		struct ccs_leaf *leaf = ccs_table_lock(table, *hand);
		enum ccs_walk next = CCS_WALK_NEXT_LEAF;

		if (leaf && find_window(leaf, mark, hand))
			next = visit(leaf, *hand, arg);
		ccs_table_unlock(table, *hand, leaf);
		cond_resched();
		if (next == CCS_WALK_STOP)
			return true;
		*hand = next == CCS_WALK_NEXT_WINDOW ? *hand + CCS_WINDOW : ccs_leaf_end(*hand);
	}
	*hand = CCS_WALK_END;
	return false;
}
