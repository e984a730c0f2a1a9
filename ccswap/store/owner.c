// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitops.h>
#include <linux/container_of.h>
#include <linux/list.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/pfn.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "ccswap/lib/compat.h"
#include "owner.h"

#define REAP_DELAY	HZ

static struct kmem_cache *owner_cache;

int ccs_owners_load(void)
{
	owner_cache = KMEM_CACHE(ccs_owner, SLAB_ACCOUNT);
	return owner_cache ? 0 : -ENOMEM;
}

void ccs_owners_unload(void)
{
	kmem_cache_destroy(owner_cache);
}

u64 ccs_owner_stat(struct ccs_owner *owner, enum ccs_owner_stat stat)
{
	s64 sum = 0;
	int i;

	for (i = 0; i < CCS_SHARDS; i++)
		sum += atomic64_read(&owner->shards[i].stats[stat]);
	return max_t(s64, sum, 0);
}

static void reap_soon(struct ccs_owners *owners)
{
	if (!delayed_work_pending(&owners->reap))
		schedule_delayed_work(&owners->reap, REAP_DELAY);
}

static s64 backing_used(struct ccs_entry entry)
{
	return entry.state == CCS_BACKING ? ccs_entry_share(entry) : 0;
}

void ccs_owner_count(struct ccs_owners *owners, u32 id, struct ccs_entry old, struct ccs_entry new)
{
	int stored = (new.state != CCS_EMPTY) - (old.state != CCS_EMPTY);
	struct ccs_owner *owner;

	/* An empty slot keeps the number of an owner that may be gone. */
	if (old.state == CCS_EMPTY && new.state == CCS_EMPTY)
		return;
	owner = xa_load(&owners->all, id);
	ccs_owner_add(owner, CCS_OWNED_POOLED, ccs_is_pooled(new) - ccs_is_pooled(old));
	ccs_owner_add(owner, CCS_OWNED_LOOSE, ccs_is_loose(new) - ccs_is_loose(old));
	ccs_owner_add(owner, CCS_OWNED_BACKED, ccs_is_on_disk(new) - ccs_is_on_disk(old));
	ccs_owner_add(owner, CCS_OWNED_BACKING_USED, backing_used(new) - backing_used(old));
	ccs_owner_add(owner, CCS_OWNED, stored);
	if (stored < 0) {
		/* A reaper that has begun already must see the new count. */
		smp_mb__after_atomic();
		reap_soon(owners);
	}
}

/* It is allocated as @memcg's own memory, which also gives that a list in @owners->lru. */
static struct ccs_owner *new_owner(struct ccs_owners *owners, struct mem_cgroup *memcg, gfp_t gfp)
	__must_hold(&owners->lock)
{
	struct mem_cgroup *old = set_active_memcg(memcg);
	struct ccs_owner *owner;

	owner = kmem_cache_alloc_lru(owner_cache, &owners->lru, gfp | __GFP_HIGH | __GFP_ZERO);
	set_active_memcg(old);
	if (!owner)
		return NULL;
	owner->id = ccs_memcg_id(memcg);
	owner->memcg = memcg;
	owner->uncharged = ccs_pool_open(owners->pool, NULL, gfp);
	owner->charged = ccs_pool_open(owners->pool, memcg, gfp);
	owner->to_dense.slot = CCS_WALK_END;
	owner->to_backing.slot = CCS_WALK_END;
	owner->left = CCS_NOT_AT_LIMIT;
	refcount_set(&owner->refs, 1);
	INIT_LIST_HEAD(&owner->lru);
	if (owner->uncharged && owner->charged && ccs_memcg_tryget(memcg)) {
		if (!xa_insert(&owners->all, owner->id, owner, gfp)) {
			list_lru_add_obj(&owners->lru, &owner->lru);
			/* The write may yet fail. */
			reap_soon(owners);
			return owner;
		}
		mem_cgroup_put(memcg);
	}
	kfree(owner->uncharged);
	kfree(owner->charged);
	kmem_cache_free(owner_cache, owner);
	return NULL;
}

struct ccs_owner *ccs_owner_for(struct ccs_owners *owners, struct folio *folio, gfp_t gfp)
{
	struct mem_cgroup *memcg = ccs_memcg_unless_root(folio_memcg(folio));
	struct ccs_owner *owner;

	if (!memcg)
		return &owners->root;
	owner = xa_load(&owners->all, ccs_memcg_id(memcg));
	if (likely(owner && !READ_ONCE(owner->leaving)))
		return owner;

	spin_lock(&owners->lock);
	owner = xa_load(&owners->all, ccs_memcg_id(memcg)) ?: new_owner(owners, memcg, gfp);
	if (owner)
		WRITE_ONCE(owner->leaving, false);
	spin_unlock(&owners->lock);
	return owner;
}

/* No page can come to one that has been leaving for a grace period, so its count only falls. */
static bool unlist(struct ccs_owners *owners, struct ccs_owner *owner)
{
	bool gone;

	spin_lock(&owners->lock);
	gone = owner->leaving && !ccs_owner_stat(owner, CCS_OWNED) &&
	       refcount_dec_if_one(&owner->refs);
	if (gone)
		xa_erase(&owners->all, owner->id);
	spin_unlock(&owners->lock);
	if (gone)
		list_lru_del_obj(&owners->lru, &owner->lru);
	return gone;
}

/* Returns whether any seemed to have no pages. */
static bool reap(struct ccs_owners *owners)
{
	struct ccs_owner *owner, *next;
	unsigned long id;
	bool any = false;
	LIST_HEAD(gone);

	xa_for_each(&owners->all, id, owner) {
		if (!ccs_owner_stat(owner, CCS_OWNED)) {
			WRITE_ONCE(owner->leaving, true);
			any = true;
		}
		cond_resched();
	}
	if (!any)
		return false;
	synchronize_rcu();
	xa_for_each(&owners->all, id, owner)
		if (READ_ONCE(owner->leaving) && unlist(owners, owner))
			list_add(&owner->lru, &gone);

	/* Its last page is counted out before that is freed, under the leaf's lock. */
	synchronize_rcu();
	list_for_each_entry_safe(owner, next, &gone, lru) {
		ccs_pool_close(owners->pool, owner->uncharged);
		ccs_pool_close(owners->pool, owner->charged);
		mem_cgroup_put(owner->memcg);
		kmem_cache_free(owner_cache, owner);
		cond_resched();
	}
	return true;
}

/* One may have been in use, or been revived for a write that then failed. */
static void reap_workfn(struct work_struct *work)
{
	struct ccs_owners *owners = container_of(work, struct ccs_owners, reap.work);

	if (reap(owners) && !xa_empty(&owners->all))
		reap_soon(owners);
}

struct ccs_owner *ccs_owner_take(struct ccs_owners *owners, xa_mark_t mark, u32 *id)
{
	unsigned long index = *id;
	struct ccs_owner *owner;

	/* One that is in the index under its lock is not being freed yet. */
	xa_lock(&owners->all);
	owner = xa_find(&owners->all, &index, ULONG_MAX, mark);
	if (owner)
		__xa_clear_mark(&owners->all, index, mark);
	if (owner && !ccs_owner_get(owner))
		owner = NULL;
	xa_unlock(&owners->all);
	*id = owner ? index + 1 : 0;
	return owner;
}

void ccs_owners_protect(struct ccs_owners *owners, bool charging)
{
	u64 bytes[CCS_NR_PROTECTIONS] = {};
	enum ccs_protection protection;
	struct ccs_owner *owner;
	unsigned long id;

	rcu_read_lock();
	xa_for_each(&owners->all, id, owner) {
		u64 uncharged = ccs_account_live(owners->pool, owner->uncharged);

		protection = charging ? ccs_memcg_protection(owner->memcg, PFN_DOWN(uncharged)) :
					CCS_UNPROTECTED;
		WRITE_ONCE(owner->protection, protection);
		if (protection)
			bytes[protection] += uncharged +
					     ccs_account_live(owners->pool, owner->charged);
	}
	rcu_read_unlock();
	for (protection = 0; protection < CCS_NR_PROTECTIONS; protection++)
		atomic64_set(&owners->protected[protection], bytes[protection]);
}

struct census {
	struct ccs_owners *owners;
	struct ccs_owner *owner;
	enum ccs_kind kind;
	struct ccs_ages *ages;
	u32 pages;
	u32 oldest;
	u64 sum;
};

static enum ccs_walk count_ages(struct ccs_leaf *leaf, u32 window, void *arg)
{
	struct census *census = arg;
	u64 slots;

	if (ccs_leaf_lacks(leaf, census->owner->id))
		return CCS_WALK_NEXT_LEAF;
	for (slots = ccs_leaf_owned(leaf, window, census->owner->id); slots; slots &= slots - 1) {
		struct ccs_entry entry = *ccs_leaf_entry(leaf, window + __ffs64(slots));
		u32 age = ccs_age_of(census->ages, entry);

		if (entry.claim || !ccs_is_charged_to(census->owners, census->owner, entry) ||
		    (census->kind == CCS_LOOSE && !ccs_is_loose(entry)))
			continue;
		census->pages++;
		census->sum += age;
		census->oldest = max(census->oldest, age);
	}
	return CCS_WALK_NEXT_WINDOW;
}

/* Half way from their mean age to the oldest. A count by epoch would cost every write. */
bool ccs_owner_oldest(struct ccs_owners *owners, struct ccs_owner *owner, struct ccs_table *table,
		      struct ccs_ages *ages, enum ccs_kind kind, u32 *cutoff)
{
	struct census census = { owners, owner, kind, ages };
	u32 hand = 0;

	ccs_table_walk(table, kind == CCS_LOOSE ? CCS_MARK_MOVABLE : CCS_MARK_POOLED, &hand,
		       count_ages, &census);
	if (census.pages)
		*cutoff = ccs_age_now(ages) -
			  (census.oldest + div_u64(census.sum, census.pages)) / 2;
	return census.pages;
}

int ccs_owners_init(struct ccs_owners *owners, struct ccs_pool *pool)
{
	owners->pool = pool;
	xa_init(&owners->all);
	spin_lock_init(&owners->lock);
	INIT_DELAYED_WORK(&owners->reap, reap_workfn);
	owners->root.id = CCS_ROOT_OWNER;
	owners->root.uncharged = ccs_pool_open(pool, NULL, GFP_KERNEL);
	owners->root.charged = owners->root.uncharged;
	return owners->root.uncharged ? 0 : -ENOMEM;
}

void ccs_owners_exit(struct ccs_owners *owners)
{
	if (!owners->pool)
		return;
	cancel_delayed_work_sync(&owners->reap);
	reap(owners);
	WARN_ON(!xa_empty(&owners->all));
	list_lru_destroy(&owners->lru);
	ccs_pool_close(owners->pool, owners->root.uncharged);
}
