/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A pool keeps objects of any size in order-0 pages. It takes pages as it needs
 * them and gives them back when it is compacted.
 *
 * Each object has a key, a number that means something to the pool's user.
 * The user has a lock for each key and holds it for every call on the object,
 * from the store until it has recorded the handle. That lock is all that keeps
 * an object in place: to move one, compaction asks the user.
 *
 * Each object is also in an account. Objects of different accounts never share a
 * page, so an account's pages can be charged to a memory cgroup.
 *
 * Only creating, compacting and destroying a pool, and closing an account, may
 * sleep. Nothing may be called from an interrupt.
 */
#ifndef CCS_POOL_H
#define CCS_POOL_H

#include <linux/atomic.h>
#include <linux/cpumask.h>
#include <linux/gfp.h>
#include <linux/mempool.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/mutex.h>
#include <linux/percpu_counter.h>
#include <linux/smp.h>
#include <linux/vmstat.h>
#include <linux/xarray.h>

#define CCS_HANDLE_BITS	36
#define CCS_OBJECT_MAX	(16 * PAGE_SIZE)

/* Each pool keeps enough aside to make a few groups, and compact what they leave behind. */
#define CCS_RESERVE_PAGES	48

/* An account is stored into at so many places at once. Further CPUs share them. */
#define CCS_SHARDS	8

struct ccs_pool;
struct mem_cgroup;

/**
 * struct ccs_account - objects that share pages; the start of an allocator's own structure
 * @memcg: what its pages are charged to, or NULL. The user keeps it alive.
 * @held: bytes taken from the kernel, bookkeeping included.
 */
struct ccs_account {
	struct mem_cgroup *memcg;
	atomic64_t held;
};

/*
 * Compaction wants @handle out of the way. Take @key's lock and, if @key
 * still has that handle, call ccs_pool_move() and return its result.
 */
typedef int ccs_evict_fn(void *user, u32 key, u64 handle);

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
	struct ccs_account *(*open)(gfp_t gfp);
	void (*close)(struct ccs_pool *pool, struct ccs_account *account);
	struct ccs_account *(*account_of)(struct ccs_pool *pool, u64 handle);
	u64 (*slack_of)(struct ccs_account *account);
	int (*store)(struct ccs_pool *pool, struct ccs_account *account, u32 key, const void *src,
		     size_t len, gfp_t gfp, u64 *handle);
	const void *(*map)(struct ccs_pool *pool, u64 handle, size_t *len);
	size_t (*read)(struct ccs_pool *pool, u64 handle, void *dst, size_t max);
	size_t (*free)(struct ccs_pool *pool, u64 handle);
	int (*move)(struct ccs_pool *pool, u64 *handle);
	long (*compact)(struct ccs_pool *pool, struct ccs_account *only);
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
	struct mutex compacting; /* outside the keys' locks */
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
long ccs_pool_compact(struct ccs_pool *pool, struct ccs_account *only);

/* Returns NULL when out of memory. */
struct ccs_account *ccs_pool_open(struct ccs_pool *pool, struct mem_cgroup *memcg, gfp_t gfp);

/* It must have no objects. One that has never been used may simply go to kfree(). */
void ccs_pool_close(struct ccs_pool *pool, struct ccs_account *account);

struct ccs_account *ccs_pool_account_of(struct ccs_pool *pool, u64 handle);

static inline u64 ccs_account_held(struct ccs_account *account)
{
	return atomic64_read(&account->held);
}

/* What would be left of that after compaction. */
static inline u64 ccs_account_live(struct ccs_pool *pool, struct ccs_account *account)
{
	u64 held = ccs_account_held(account);

	return held - min(held, pool->ops->slack_of(account));
}

/*
 * Store 1 to CCS_OBJECT_MAX bytes. @gfp must not sleep. Returns 0 and a handle
 * of CCS_HANDLE_BITS bits, or -ENOMEM.
 */
int ccs_pool_store(struct ccs_pool *pool, struct ccs_account *account, u32 key, const void *src,
		   size_t len, gfp_t gfp, u64 *handle);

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

/*
 * Show a page as SUnreclaim in /proc/meminfo, as kmalloc() does with those that it takes
 * whole. No other line that a module can add to fits, and MemAvailable leaves it out.
 */
static inline void ccs_count_in_meminfo(struct page *page, long sign)
{
	mod_node_page_state(page_pgdat(page), NR_SLAB_UNRECLAIMABLE_B, sign * (long)PAGE_SIZE);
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

static inline void ccs_pool_add_held(struct ccs_pool *pool, struct ccs_account *account, s64 bytes)
{
	atomic64_add(bytes, &pool->held);
	atomic64_add(bytes, &account->held);
}

static inline unsigned int ccs_this_shard(void)
{
	return raw_smp_processor_id() % CCS_SHARDS;
}

/* Give a @run an @id in the allocator's @index. Returns 0, or an error if it cannot. */
int ccs_pool_get_id(struct ccs_pool *pool, struct xarray *index, u32 *id, void *run, gfp_t gfp,
		    bool compacting);
void ccs_pool_put_id(struct ccs_pool *pool, struct xarray *index, u32 id);

struct page *ccs_pool_get_page(struct ccs_pool *pool, struct ccs_account *account, gfp_t gfp);
void ccs_pool_put_page(struct ccs_pool *pool, struct page *page);

#endif
