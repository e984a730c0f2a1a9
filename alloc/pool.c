// SPDX-License-Identifier: GPL-2.0-only
/* The list of allocators, and what they share. */
#include <linux/bits.h>
#include <linux/highmem.h>
#include <linux/limits.h>
#include <linux/mm.h>
#include <linux/nodemask.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "pool.h"

const struct ccs_allocator *const ccs_allocators[] = {
	&ccs_cell_allocator,
	&ccs_bucket_allocator,
	NULL
};

/*
 * An object of exactly a page gets a page to itself, and a handle that is this
 * plus the page's number. Behind a header it would take more memory than storing
 * it frees, and reclaim would sink deeper with every such page that it wrote.
 */
#define WHOLE	BIT_ULL(CCS_INNER_BITS)

atomic64_t ccs_all_pools;
u32 ccs_pool_id_limit = U32_MAX;

/* Returns NULL when out of memory. */
struct ccs_pool *ccs_pool_create(const struct ccs_allocator *ops,
				 ccs_evict_fn *evict, void *user)
{
	struct ccs_pool *pool = ops->create();

	if (!pool)
		return NULL;
	pool->reserve = mempool_create_page_pool(CCS_RESERVE_PAGES, 0);
	pool->on_node = kcalloc(nr_node_ids, sizeof(*pool->on_node), GFP_KERNEL);
	if (!pool->reserve || !pool->on_node || percpu_counter_init(&pool->slack, 0, GFP_KERNEL)) {
		kfree(pool->on_node);
		mempool_destroy(pool->reserve);
		ops->destroy(pool);
		return NULL;
	}
	pool->ops = ops;
	pool->ids = clamp(READ_ONCE(ccs_pool_id_limit), 1U, ops->ids);
	pool->evict = evict;
	pool->user = user;
	mutex_init(&pool->compacting);
	return pool;
}

/* Every account must have been closed. */
void ccs_pool_destroy(struct ccs_pool *pool)
{
	if (!pool)
		return;
	WARN_ON(ccs_pool_held(pool));
	percpu_counter_destroy(&pool->slack);
	kfree(pool->on_node);
	mempool_destroy(pool->reserve);
	mutex_destroy(&pool->compacting);
	pool->ops->destroy(pool);
}

/*
 * One short step of compaction, in any account unless @only is given. The caller holds no
 * key's lock. Returns the bytes of slack removed, 0 if none is worth the work, or -ENOMEM.
 */
long ccs_pool_compact(struct ccs_pool *pool, struct ccs_account *only)
{
	long removed;

	mutex_lock(&pool->compacting);
	removed = pool->ops->compact(pool, only);
	mutex_unlock(&pool->compacting);
	return removed;
}

struct ccs_account *ccs_pool_open(struct ccs_pool *pool, struct mem_cgroup *memcg, gfp_t gfp)
{
	struct ccs_account *account = pool->ops->open(gfp);

	if (account)
		account->memcg = memcg;
	return account;
}

void ccs_pool_close(struct ccs_pool *pool, struct ccs_account *account)
{
	if (!account)
		return;
	mutex_lock(&pool->compacting);
	pool->ops->close(pool, account);
	mutex_unlock(&pool->compacting);
	WARN_ON(ccs_account_held(account));
	kfree(account);
}

static struct ccs_account *account_of_page(struct page *page)
{
	return (struct ccs_account *)page_private(page);
}

static struct page *whole_page(u64 handle)
{
	return pfn_to_page(handle & ~WHOLE);
}

struct ccs_account *ccs_pool_account_of(struct ccs_pool *pool, u64 handle)
{
	if (handle < WHOLE)
		return pool->ops->account_of(pool, handle);
	return account_of_page(whole_page(handle));
}

int ccs_pool_store(struct ccs_pool *pool, struct ccs_account *account, u32 key, const void *src,
		   size_t len, gfp_t gfp, u64 *handle)
{
	struct page *page = len == PAGE_SIZE ? ccs_pool_get_page(pool, account, gfp) : NULL;
	u64 pfn = page ? page_to_pfn(page) : WHOLE;

	if (pfn < WHOLE) {
		memcpy_to_page(page, 0, src, PAGE_SIZE);
		*handle = WHOLE | pfn;
		return 0;
	}
	if (page)
		ccs_pool_put_page(pool, page);
	return pool->ops->store(pool, account, key, src, len, gfp, handle);
}

const void *ccs_pool_map(struct ccs_pool *pool, u64 handle, size_t *len)
{
	if (handle < WHOLE)
		return pool->ops->map ? pool->ops->map(pool, handle, len) : NULL;
	*len = PAGE_SIZE;
	return kmap_local_page(whole_page(handle));
}

size_t ccs_pool_read(struct ccs_pool *pool, u64 handle, void *dst, size_t max)
{
	if (handle < WHOLE)
		return pool->ops->read(pool, handle, dst, max);
	if (max)
		memcpy_from_page(dst, whole_page(handle), 0, min_t(size_t, max, PAGE_SIZE));
	return PAGE_SIZE;
}

size_t ccs_pool_free(struct ccs_pool *pool, u64 handle)
{
	if (handle < WHOLE)
		return pool->ops->free(pool, handle);
	ccs_pool_put_page(pool, whole_page(handle));
	return PAGE_SIZE;
}

int ccs_pool_get_id(struct ccs_pool *pool, struct xarray *index, u32 *id, void *run, gfp_t gfp,
		    bool compacting)
{
	int err;

	if (!compacting && atomic_read(&pool->ids_used) + CCS_SPARE_IDS >= pool->ids)
		return -EBUSY;
	err = xa_alloc(index, id, run, XA_LIMIT(0, pool->ids - 1), gfp);
	if (!err)
		atomic_add(1, &pool->ids_used);
	return err;
}

void ccs_pool_put_id(struct ccs_pool *pool, struct xarray *index, u32 id)
{
	xa_erase(index, id);
	atomic_sub(1, &pool->ids_used);
}

static void count_page(struct ccs_pool *pool, struct page *page, s64 sign)
{
	atomic64_add(sign, &pool->on_node[page_to_nid(page)]);
	ccs_pool_add_held(pool, account_of_page(page), sign * (s64)PAGE_SIZE);
	atomic64_add(sign * (s64)PAGE_SIZE, &ccs_all_pools);
	ccs_count_in_meminfo(page, sign);
}

/* __GFP_HIGH forces the charge. The cgroup's next one then has to reclaim for both. */
static struct page *alloc_charged_page(struct mem_cgroup *memcg, gfp_t gfp)
{
	struct mem_cgroup *old = set_active_memcg(memcg);
	struct page *page = alloc_page(gfp | __GFP_HIGHMEM | __GFP_ACCOUNT | __GFP_HIGH);

	set_active_memcg(old);
	return page;
}

struct page *ccs_pool_get_page(struct ccs_pool *pool, struct ccs_account *account, gfp_t gfp)
{
	struct page *page = account->memcg ? alloc_charged_page(account->memcg, gfp) :
					     alloc_page(gfp | __GFP_HIGHMEM);

	if (!page && gfp == CCS_GFP_MOVE)
		page = mempool_alloc(pool->reserve, GFP_NOWAIT | __GFP_NOWARN);
	if (!page)
		return NULL;
	set_page_private(page, (unsigned long)account);
	count_page(pool, page, 1);
	return page;
}

void ccs_pool_put_page(struct ccs_pool *pool, struct page *page)
{
	bool is_charged = account_of_page(page)->memcg;

	count_page(pool, page, -1);
	set_page_private(page, 0);
	/* It would keep its charge in the reserve, so that gets another in its place. */
	if (is_charged) {
		__free_page(page);
		/* A wrong answer costs an allocation, or leaves it to the next page. */
		if (data_race(pool->reserve->curr_nr) >= CCS_RESERVE_PAGES)
			return;
		page = alloc_page(CCS_GFP_MOVE | __GFP_HIGHMEM);
	}
	if (page)
		mempool_free(page, pool->reserve);
}
