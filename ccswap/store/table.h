/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The page table: an entry for each slot, in leaves of one page. A leaf exists
 * only while one of its slots holds something.
 *
 * A leaf's lock covers its existence, its entries and the pool objects that
 * they name. The locks live outside the leaves, so that one can be taken before
 * its leaf is made and held while it is freed. Leaves far apart share a lock,
 * so never hold two. Nothing here sleeps, or may be called from an interrupt.
 */
#ifndef CCS_TABLE_H
#define CCS_TABLE_H

#include <linux/atomic.h>
#include <linux/bitmap.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/mm.h>
#include <linux/spinlock.h>
#include <linux/xarray.h>

#include "entry.h"

#define CCS_LEAF_SLOTS	((u32)(PAGE_SIZE / sizeof(struct ccs_entry)))
#define CCS_STRIPES	256

/* Slot numbers have 31 bits, whatever the page size. */
#define CCS_SIZE_MAX	(8ULL << 40)

#define CCS_LEAF_WINDOWS	(CCS_LEAF_SLOTS / CCS_WINDOW)

/*
 * A mark says that a window may have such pages, and lets a walk go straight to it.
 * It is set when one arrives, and cleared by a walk that finds none.
 */
enum ccs_mark {
	CCS_MARK_POOLED,
	CCS_MARK_MOVABLE,	/* loose, or in a holey group */
	CCS_MARK_OLDEST,	/* entered the pool as the first to leave it */
	CCS_NR_MARKS,
	CCS_ANY_WINDOW = CCS_NR_MARKS,
};

/* A slot's owner is a number; see owner.h. */
#define CCS_ANY_OWNER	0
#define CCS_ROOT_OWNER	1

struct ccs_leaf {
	struct ccs_entry *entries;
	u32 *owners;		/* one for each slot, once they differ */
	u32 owner;		/* of them all until then */
	u32 index;		/* in ccs_table.leaves */
	u16 used;		/* entries that are not CCS_EMPTY */
	u16 pooled;
	bool recent;		/* a cache has had a miss in it of late */
	DECLARE_BITMAP(marks[CCS_NR_MARKS], CCS_LEAF_WINDOWS);
};

struct ccs_stripe {
	spinlock_t lock; /* for the leaves that hash to it */
	struct ccs_leaf *last;	/* the one last used, to spare a lookup */
} ____cacheline_aligned_in_smp;

struct ccs_table {
	struct xarray leaves;
	atomic_long_t nr_leaves;
	atomic_long_t nr_mixed;	/* leaves that have an array of owners */
	struct ccs_stripe stripes[CCS_STRIPES];
};

void ccs_table_init(struct ccs_table *table);
u64 ccs_table_bytes(struct ccs_table *table);

/* Returns NULL if @slot's leaf does not exist. The lock is held even so. */
struct ccs_leaf *ccs_table_lock(struct ccs_table *table, u32 slot) __acquires(table);

/* Frees @leaf, which may be NULL, if it has become empty. */
void ccs_table_unlock(struct ccs_table *table, u32 slot, struct ccs_leaf *leaf)
	__releases(table);

/* Make the leaf that ccs_table_lock() did not find. Returns NULL on failure. */
struct ccs_leaf *ccs_table_grow(struct ccs_table *table, u32 slot, gfp_t gfp)
	__must_hold(table);

/* Get @leaf ready for a slot to be given to @owner. Returns 0 or -ENOMEM. */
int ccs_table_admit(struct ccs_table *table, struct ccs_leaf *leaf, u32 owner, gfp_t gfp)
	__must_hold(table);

/* The slots of @slot's window that are @owner's, a bit for each. They may be empty. */
u64 ccs_leaf_owned(struct ccs_leaf *leaf, u32 slot, u32 owner);

void __ccs_table_mark(struct ccs_table *table, struct ccs_leaf *leaf, u32 slot, enum ccs_mark mark)
	__must_hold(table);
void ccs_table_unmark(struct ccs_table *table, struct ccs_leaf *leaf, u32 slot, enum ccs_mark mark)
	__must_hold(table);

/* Where a walk goes from the slot that it has visited. */
enum ccs_walk { CCS_WALK_STOP, CCS_WALK_NEXT_WINDOW, CCS_WALK_NEXT_LEAF };

/* Past every slot. */
#define CCS_WALK_END	U32_MAX

/* Called with @slot's @leaf locked. */
typedef enum ccs_walk ccs_visit_fn(struct ccs_leaf *leaf, u32 slot, void *arg);

/*
 * Visit the windows that have @mark, from slot @hand on. Returns true, with @hand at
 * that window, if @visit stops the walk; otherwise @hand becomes CCS_WALK_END. Alone
 * among these functions, it may reschedule.
 */
bool ccs_table_walk(struct ccs_table *table, enum ccs_mark mark, u32 *hand, ccs_visit_fn *visit,
		    void *arg);

static inline struct ccs_entry *ccs_leaf_entry(struct ccs_leaf *leaf, u32 slot)
{
	return &leaf->entries[slot % CCS_LEAF_SLOTS];
}

static inline u32 ccs_leaf_owner(struct ccs_leaf *leaf, u32 slot)
{
	return leaf->owners ? leaf->owners[slot % CCS_LEAF_SLOTS] : leaf->owner;
}

/* Whether a walk for @owner's pages can pass it by. */
static inline bool ccs_leaf_lacks(struct ccs_leaf *leaf, u32 owner)
{
	return owner != CCS_ANY_OWNER && !leaf->owners && leaf->owner != owner;
}

/* @leaf may be NULL. */
static inline struct ccs_entry ccs_leaf_peek(struct ccs_leaf *leaf, u32 slot)
{
	return leaf ? *ccs_leaf_entry(leaf, slot) : (struct ccs_entry){};
}

static inline struct ccs_entry *ccs_leaf_window(struct ccs_leaf *leaf, u32 slot)
{
	return ccs_leaf_entry(leaf, round_down(slot, CCS_WINDOW));
}

static inline unsigned int ccs_window_index(u32 slot)
{
	return slot % CCS_LEAF_SLOTS / CCS_WINDOW;
}

static inline void ccs_table_mark(struct ccs_table *table, struct ccs_leaf *leaf, u32 slot,
				  enum ccs_mark mark)
	__must_hold(table)
{
	if (!test_bit(ccs_window_index(slot), leaf->marks[mark]))
		__ccs_table_mark(table, leaf, slot, mark);
}

/* A leaf is made on the NUMA node that first stores a page in it. */
static inline int ccs_leaf_node(struct ccs_leaf *leaf)
{
	return page_to_nid(virt_to_page(leaf->entries));
}

/* The first slot after @slot's leaf. */
static inline u32 ccs_leaf_end(u32 slot)
{
	return round_down(slot, CCS_LEAF_SLOTS) + CCS_LEAF_SLOTS;
}

#endif
