// SPDX-License-Identifier: GPL-2.0-only
/* The list of allocators, and what they share. */
#include <linux/mm.h>

#include "pool.h"

const struct ccs_allocator *const ccs_allocators[] = {
	&ccs_cell_allocator,
	&ccs_bucket_allocator,
	NULL
};

atomic64_t ccs_all_pools;

/* Returns NULL when out of memory. */
struct ccs_pool *ccs_pool_create(const struct ccs_allocator *ops,
				 ccs_evict_fn *evict, void *user)
{
	struct ccs_pool *pool = ops->create();

	if (!pool)
		return NULL;
	if (percpu_counter_init(&pool->slack, 0, GFP_KERNEL)) {
		ops->destroy(pool);
		return NULL;
	}
	pool->ops = ops;
	pool->evict = evict;
	pool->user = user;
	mutex_init(&pool->compacting);
	return pool;
}

/* Every object must have been freed. */
void ccs_pool_destroy(struct ccs_pool *pool)
{
	if (!pool)
		return;
	while (ccs_pool_compact(pool) > 0)
		;
	WARN_ON(ccs_pool_held(pool));
	percpu_counter_destroy(&pool->slack);
	mutex_destroy(&pool->compacting);
	pool->ops->destroy(pool);
}

/*
 * One short step of compaction; the caller holds no owner's lock. Returns the
 * bytes of slack removed, 0 if none is worth the work, or -ENOMEM.
 */
long ccs_pool_compact(struct ccs_pool *pool)
{
	long removed;

	mutex_lock(&pool->compacting);
	removed = pool->ops->compact(pool);
	mutex_unlock(&pool->compacting);
	return removed;
}

struct page *ccs_pool_get_page(struct ccs_pool *pool, gfp_t gfp)
{
	struct page *page = alloc_page(gfp | __GFP_HIGHMEM);

	if (!page)
		return NULL;
	atomic64_add(PAGE_SIZE, &pool->held);
	atomic64_add(PAGE_SIZE, &ccs_all_pools);
	return page;
}

void ccs_pool_put_page(struct ccs_pool *pool, struct page *page)
{
	__free_page(page);
	atomic64_sub(PAGE_SIZE, &pool->held);
	atomic64_sub(PAGE_SIZE, &ccs_all_pools);
}
