/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A pool keeps objects of any size in order-0 pages. It takes pages as it needs
 * them and gives them back when it is compacted.
 *
 * Each object has an owner, a number that means something to the pool's user.
 * The user has a lock for each owner and holds it for every call on the object,
 * from the store until it has recorded the handle. That lock is all that keeps
 * an object in place: to move one, compaction asks the user.
 *
 * Only creating, compacting and destroying a pool may sleep. Nothing may be
 * called from an interrupt.
 */
#ifndef CCS_POOL_H
#define CCS_POOL_H

#include <linux/atomic.h>
#include <linux/cpumask.h>
#include <linux/gfp.h>
#include <linux/mempool.h>
#include <linux/minmax.h>
#include <linux/mutex.h>
#include <linux/percpu_counter.h>
#include <linux/xarray.h>

#define CCS_HANDLE_BITS	36
#define CCS_OBJECT_MAX	(16 * PAGE_SIZE)

/* Each pool keeps enough aside to make a few groups, and compact what they leave behind. */
#define CCS_RESERVE_PAGES	48

struct ccs_pool;

/*
 * Compaction wants @handle out of the way. Take @owner's lock and, if @owner
 * still has that handle, call ccs_pool_move() and return its result.
 */
typedef int ccs_evict_fn(void *user, u32 owner, u64 handle);

/*
 * An allocator keeps its pages in runs of up to @run_pages. A handle holds the id of
 * its run, so there can be at most @ids of them. @create asks for @size bytes. For the
 * functions, see the ccs_pool_*() of the same name. @map is optional.
 */
struct ccs_allocator {
	const char *name;
	u32 run_pages;
	u32 ids;
	size_t size;
	struct ccs_pool *(*create)(void);
	void (*destroy)(struct ccs_pool *pool);
	int (*store)(struct ccs_pool *pool, u32 owner, const void *src,
		     size_t len, gfp_t gfp, u64 *handle);
	const void *(*map)(struct ccs_pool *pool, u64 handle, size_t *len);
	size_t (*read)(struct ccs_pool *pool, u64 handle, void *dst, size_t max);
	size_t (*free)(struct ccs_pool *pool, u64 handle);
	int (*move)(struct ccs_pool *pool, u64 *handle);
	long (*compact)(struct ccs_pool *pool);
};

/**
 * struct ccs_pool - what the allocators have in common
 * @ops: the allocator.
 * @evict: the user's side of compaction.
 * @user: passed to @evict.
 * @compacting: one compaction at a time. Its holder never waits for memory, so
 *	reclaim may wait for it.
 * @reserve: pages for CCS_GFP_MOVE.
 * @ids: how many runs it may have...
 * @ids_used: ...and how many it has.
 * @on_node: the pages that it has on each NUMA node.
 * @held: bytes taken from the kernel, bookkeeping included.
 * @slack: the part of @held that compaction could give back.
 */
struct ccs_pool {
	const struct ccs_allocator *ops;
	ccs_evict_fn *evict;
	void *user;
	struct mutex compacting; /* outside the owners' locks */
	mempool_t *reserve;
	u32 ids;
	atomic_t ids_used;
	atomic64_t *on_node;
	atomic64_t held ____cacheline_aligned_in_smp;
	struct percpu_counter slack;
};

extern const struct ccs_allocator ccs_cell_allocator, ccs_bucket_allocator;

/* The default comes first, and NULL last. */
extern const struct ccs_allocator *const ccs_allocators[];

/* Bytes in the pages of every pool there is. */
extern atomic64_t ccs_all_pools;

/* A new pool has no more ids than this. Tests lower it. */
extern u32 ccs_pool_id_limit;

struct ccs_pool *ccs_pool_create(const struct ccs_allocator *ops,
				 ccs_evict_fn *evict, void *user);
void ccs_pool_destroy(struct ccs_pool *pool);
long ccs_pool_compact(struct ccs_pool *pool);

/*
 * Store 1 to CCS_OBJECT_MAX bytes. @gfp must not sleep. Returns 0 and a handle
 * of CCS_HANDLE_BITS bits, or -ENOMEM.
 */
int ccs_pool_store(struct ccs_pool *pool, u32 owner, const void *src, size_t len, gfp_t gfp,
		   u64 *handle);

/* For storing a new page, which is not worth the kernel's reserves. */
#define CCS_GFP_STORE	(GFP_NOWAIT | __GFP_NOWARN | __GFP_NOMEMALLOC)

/*
 * Reach an object without copying it, until kunmap_local(). Returns NULL if it
 * is not in one piece.
 */
const void *ccs_pool_map(struct ccs_pool *pool, u64 handle, size_t *len);

/* Copy out at most the first @max bytes. Returns the object's whole length. */
size_t ccs_pool_read(struct ccs_pool *pool, u64 handle, void *dst, size_t max);

static inline size_t ccs_pool_len(struct ccs_pool *pool, u64 handle)
{
	return ccs_pool_read(pool, handle, NULL, 0);
}

/* Returns the length that the object had. */
size_t ccs_pool_free(struct ccs_pool *pool, u64 handle);

/* For ccs_evict_fn alone. May change @handle even when it returns -ENOMEM. */
static inline int ccs_pool_move(struct ccs_pool *pool, u64 *handle)
{
	return pool->ops->move(pool, handle);
}

static inline u64 ccs_pool_held(struct ccs_pool *pool)
{
	return atomic64_read(&pool->held);
}

static inline unsigned long ccs_pool_pages_on(struct ccs_pool *pool, int node)
{
	return atomic64_read(&pool->on_node[node]);
}

/*
 * The last ids are kept for compaction, which alone can free any, and as many before
 * those for recompression. Each CPU may be taking one at the same moment.
 */
#define CCS_SPARE_IDS	(2 + nr_cpu_ids)

/* The pages that it can grow by before it runs out of handles. */
static inline u64 ccs_pool_headroom(struct ccs_pool *pool)
{
	u32 taken = atomic_read(&pool->ids_used) + 2 * CCS_SPARE_IDS;

	return (u64)(pool->ids - min(taken, pool->ids)) * pool->ops->run_pages;
}

static inline u64 ccs_pool_slack(struct ccs_pool *pool)
{
	return percpu_counter_sum_positive(&pool->slack);
}

/* Cheap enough for every page, and off by up to CCS_SLACK_BATCH for each CPU. */
static inline u64 ccs_pool_slack_roughly(struct ccs_pool *pool)
{
	return percpu_counter_read_positive(&pool->slack);
}

/* The rest is for allocators. */

/* What an allocator's own handles may use. */
#define CCS_INNER_BITS	(CCS_HANDLE_BITS - 1)

#define CCS_SLACK_BATCH	(16 * PAGE_SIZE)

/*
 * A move gives back more than it takes, so it may use the kernel's reserves, and
 * when swap writes have drained those, the pool's own.
 */
#define CCS_GFP_MOVE	(GFP_NOWAIT | __GFP_NOWARN | __GFP_MEMALLOC | __GFP_HIGH)

static inline void ccs_pool_add_slack(struct ccs_pool *pool, s64 bytes)
{
	percpu_counter_add_batch(&pool->slack, bytes, CCS_SLACK_BATCH);
}

/* Give a @run an @id in the allocator's @index. Returns 0, or an error if it cannot. */
int ccs_pool_get_id(struct ccs_pool *pool, struct xarray *index, u32 *id, void *run, gfp_t gfp,
		    bool compacting);
void ccs_pool_put_id(struct ccs_pool *pool, struct xarray *index, u32 id);

struct page *ccs_pool_get_page(struct ccs_pool *pool, gfp_t gfp);
void ccs_pool_put_page(struct ccs_pool *pool, struct page *page);

#endif
