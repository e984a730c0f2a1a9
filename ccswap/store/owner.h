/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A page's owner is the memory cgroup that it was swapped out of. Pages of different
 * owners share neither a group nor a page of the pool. All that is not swap belongs to
 * the root, which is never charged, and whose pages are not counted apart.
 *
 * An owner is made for its first page, and freed soon after its last has gone. So it
 * lasts while the leaf of one of its pages is locked, as well as under RCU and while
 * there is a reference to it. Only ccs_owners_*() and ccs_owner_oldest() sleep.
 */
#ifndef CCS_OWNER_H
#define CCS_OWNER_H

#include <linux/atomic.h>
#include <linux/limits.h>
#include <linux/list_lru.h>
#include <linux/refcount.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "age.h"
#include "alloc/pool.h"
#include "ccswap/lib/memcg.h"
#include "entry.h"
#include "table.h"

enum ccs_owner_stat {
	CCS_OWNED,		/* pages */
	CCS_OWNED_POOLED,
	CCS_OWNED_LOOSE,
	CCS_OWNED_BACKED,
	CCS_OWNED_BACKING_USED,	/* bytes */
	CCS_OWNED_READS,	/* pages, so far */
	CCS_NR_OWNER_STATS
};

#define CCS_NOT_AT_LIMIT	(ULONG_MAX / 16)

/* Where a scan of an owner's pages has got to, and the latest epoch that it takes. */
struct ccs_hand {
	u32 slot;
	u32 cutoff;
};

/**
 * struct ccs_owner - a cgroup's part of a store
 * @id: what the table knows it by.
 * @memcg: to which it holds a reference; NULL for the root.
 * @uncharged: the account for its pages that are not charged to @memcg...
 * @charged: ...and for those that are.
 * @refs: one, and one for each ccs_owner_get().
 * @leaving: it seems to have no pages. A write that finds this set must clear it.
 * @lru: in ccs_owners.lru.
 * @protection: as ccs_owners_protect() found it.
 * @left: the pages that its cgroup had for programs and files at the last look, or
 *	CCS_NOT_AT_LIMIT.
 * @to_dense: the scans for reclaim, which keeps them. This one recompresses,
 * @to_backing: this one evicts,
 * @to_uncharged: and this one lifts the charge.
 * @shards: shares of its counters, which may be negative.
 */
struct ccs_owner {
	u32 id;
	struct mem_cgroup *memcg;
	struct ccs_account *uncharged;
	struct ccs_account *charged;
	refcount_t refs;
	bool leaving;
	struct list_head lru;
	enum ccs_protection protection;
	unsigned long left;
	struct ccs_hand to_dense;
	struct ccs_hand to_backing;
	u32 to_uncharged;
	struct {
		atomic64_t stats[CCS_NR_OWNER_STATS];
	} ____cacheline_aligned_in_smp shards[CCS_SHARDS];
};

/**
 * struct ccs_owners - a store's owners
 * @pool: the store's.
 * @all: all but @root, by id.
 * @lock: for adding to that and removing from it, and for clearing their @leaving.
 * @lru: has each owner on its cgroup's list, or on the parent's once that has been
 *	removed. Only so does the kernel call a shrinker for a cgroup.
 * @reap: frees those that have no pages.
 * @protected: the bytes in the pool with each protection, as last found.
 * @root: the root.
 */
struct ccs_owners {
	struct ccs_pool *pool;
	struct xarray all;
	spinlock_t lock; /* never with a leaf's */
	struct list_lru lru;
	struct delayed_work reap;
	atomic64_t protected[CCS_NR_PROTECTIONS];
	struct ccs_owner root;
};

/* Marks in ccs_owners.all, for work that is due. */
#define CCS_OWNER_SHRINK	XA_MARK_0
#define CCS_OWNER_EVICT		XA_MARK_1

/* For the module as a whole. */
int ccs_owners_load(void);
void ccs_owners_unload(void);

/* The caller sets up @owners->lru, if swap is to be written. */
int ccs_owners_init(struct ccs_owners *owners, struct ccs_pool *pool);
/* Once there are no pages. Also after a failed init, or none. */
void ccs_owners_exit(struct ccs_owners *owners);

/* Look afresh at each one's protection. There is none unless pages are being charged. */
void ccs_owners_protect(struct ccs_owners *owners, bool charging);

/*
 * The owner for a page of swap from @folio, or NULL when out of memory. The page must
 * be stored within the same RCU read-side section.
 */
struct ccs_owner *ccs_owner_for(struct ccs_owners *owners, struct folio *folio, gfp_t gfp);

/* The first from @id on that has @mark, or NULL. Its mark is cleared, and @id passes it. */
struct ccs_owner *ccs_owner_take(struct ccs_owners *owners, xa_mark_t mark, u32 *id);

static inline bool ccs_owners_marked(struct ccs_owners *owners, xa_mark_t mark)
{
	/* Whoever sets a mark also queues the work that asks. */
	return data_race(xa_marked(&owners->all, mark));
}

/* One of its slots has changed. */
void ccs_owner_count(struct ccs_owners *owners, u32 id, struct ccs_entry old, struct ccs_entry new);

/* Exact once the device is quiet. */
u64 ccs_owner_stat(struct ccs_owner *owner, enum ccs_owner_stat stat);

/* A @cutoff for the older of its charged pages of a @kind. Returns false if all are claimed. */
bool ccs_owner_oldest(struct ccs_owners *owners, struct ccs_owner *owner, struct ccs_table *table,
		      struct ccs_ages *ages, enum ccs_kind kind, u32 *cutoff);

/* @entry's leaf is locked. */
static inline bool ccs_is_charged_to(struct ccs_owners *owners, struct ccs_owner *owner,
				     struct ccs_entry entry)
{
	return ccs_is_pooled(entry) &&
	       ccs_pool_account_of(owners->pool, entry.place) == owner->charged;
}

static inline struct ccs_owner *ccs_owner_find(struct ccs_owners *owners, u32 id)
{
	return id == CCS_ROOT_OWNER ? &owners->root : xa_load(&owners->all, id);
}

/* Fails if it is being freed. */
static inline bool ccs_owner_get(struct ccs_owner *owner)
{
	return refcount_inc_not_zero(&owner->refs);
}

static inline void ccs_owner_put(struct ccs_owner *owner)
{
	refcount_dec(&owner->refs);
}

static inline void ccs_owner_mark(struct ccs_owners *owners, struct ccs_owner *owner,
				  xa_mark_t mark)
{
	/* Whoever clears it looks at the owner afterwards. */
	if (!data_race(xa_get_mark(&owners->all, owner->id, mark)))
		xa_set_mark(&owners->all, owner->id, mark);
}

static inline void ccs_owner_add(struct ccs_owner *owner, enum ccs_owner_stat stat, s64 n)
{
	if (n)
		atomic64_add(n, &owner->shards[ccs_this_shard()].stats[stat]);
}

#endif
