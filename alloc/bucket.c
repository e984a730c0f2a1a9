// SPDX-License-Identifier: GPL-2.0-only
/*
 * The bucket allocator, after Roy, Kumar and Prvulovic.
 *
 * An object is a chain of buckets of one size, so any free bucket fits and
 * nothing has to move while the pool holds steady. Buckets come in racks of a
 * few order-0 pages. Each CPU takes them from an arena of its own, and a chain
 * stays within one arena. When an arena has a rack's worth free, compaction
 * empties a rack into the gaps in the others.
 */
#include <linux/atomic.h>
#include <linux/bitmap.h>
#include <linux/container_of.h>
#include <linux/cpumask.h>
#include <linux/highmem.h>
#include <linux/list.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/xarray.h>

#include "pool.h"

/* Smaller ones lose more to links, larger ones to the last bucket's unused end. */
#ifndef BUCKET_SIZE
#define BUCKET_SIZE	128
#endif

#define PAYLOAD		(BUCKET_SIZE - sizeof(u32))
#define PAGE_BUCKETS	((u32)(PAGE_SIZE / BUCKET_SIZE))
#define RACK_PAGES	8
#define RACK_BUCKETS	(RACK_PAGES * PAGE_BUCKETS)

/* A bucket's number is its rack's, then its place. A handle is a chain's first. */
#define LAST		0x80000000U

/* Compaction takes the emptiest of this many racks. */
#define SAMPLE		64

/*
 * The last bucket's @next is LAST plus the first's number, so any bucket leads
 * to the header. That is at the start of the first bucket's @data.
 */
struct bucket {
	u32 next;
	u8 data[PAYLOAD];
};

struct header {
	u32 owner;
	u32 len;
};

/**
 * struct arena - the racks that one CPU stores into
 * @lock: for the rest, for its racks, and for the links in their buckets. A
 *	chain's owner may follow the links without it.
 * @open: the racks with free buckets, but for @victim.
 * @victim: the rack that compaction is emptying, or NULL.
 * @nr_free: free buckets, @victim's included.
 */
struct arena {
	spinlock_t lock; /* see above */
	struct list_head open;
	struct rack *victim;
	u32 nr_free;
};

struct rack {
	struct list_head link;
	struct arena *arena;
	u32 id;
	u32 nr_free;
	DECLARE_BITMAP(used, RACK_BUCKETS);
	struct page *pages[RACK_PAGES];
};

#define RACK_OVERHEAD	(sizeof(struct rack) + sizeof(void *))

struct bucket_pool {
	struct ccs_pool pool;
	/* Any CPU may lock any arena, so hotplug needs no care. */
	struct arena __percpu *arenas;
	struct xarray racks;
};

/* A place in a chain. It keeps the rack, since the next bucket often shares it. */
struct cursor {
	struct rack *rack;
	u32 number;
};

static struct bucket_pool *to_bucket_pool(struct ccs_pool *pool)
{
	return container_of(pool, struct bucket_pool, pool);
}

static void seek(struct bucket_pool *bp, struct cursor *at, u32 number)
{
	if (!at->rack || at->rack->id != number / RACK_BUCKETS)
		at->rack = xa_load(&bp->racks, number / RACK_BUCKETS);
	at->number = number;
}

static struct bucket *map_bucket(struct cursor at)
{
	u32 place = at.number % RACK_BUCKETS;
	struct bucket *buckets = kmap_local_page(at.rack->pages[place / PAGE_BUCKETS]);

	return &buckets[place % PAGE_BUCKETS];
}

static u32 next_of(struct cursor at)
{
	struct bucket *bucket = map_bucket(at);
	u32 next = bucket->next;

	kunmap_local(bucket);
	return next;
}

static void set_next(struct cursor at, u32 next)
{
	struct bucket *bucket = map_bucket(at);

	bucket->next = next;
	kunmap_local(bucket);
}

static struct header header_at(struct cursor first)
{
	struct bucket *bucket = map_bucket(first);
	struct header header;

	memcpy(&header, bucket->data, sizeof(header));
	kunmap_local(bucket);
	return header;
}

/* Only whole racks' worth can be given back, so only that is slack. */
static void count_free(struct bucket_pool *bp, struct arena *arena, int change)
	__must_hold(&arena->lock)
{
	s64 before = arena->nr_free / RACK_BUCKETS, after;

	arena->nr_free += change;
	after = arena->nr_free / RACK_BUCKETS;
	if (after != before)
		ccs_pool_add_slack(&bp->pool, (after - before) * (s64)(RACK_PAGES * PAGE_SIZE));
}

static void free_rack(struct bucket_pool *bp, struct rack *rack)
{
	int i;

	for (i = 0; i < RACK_PAGES && rack->pages[i]; i++)
		ccs_pool_put_page(&bp->pool, rack->pages[i]);
	kfree(rack);
}

static int add_rack(struct bucket_pool *bp, struct arena *arena, gfp_t gfp)
	__must_hold(&arena->lock)
{
	struct rack *rack = kzalloc(sizeof(*rack), gfp);
	int i;

	if (!rack)
		return -ENOMEM;
	rack->arena = arena;
	rack->nr_free = RACK_BUCKETS;
	for (i = 0; i < RACK_PAGES; i++) {
		rack->pages[i] = ccs_pool_get_page(&bp->pool, gfp);
		if (!rack->pages[i])
			break;
	}
	if (i < RACK_PAGES || ccs_pool_get_id(&bp->pool, &bp->racks, &rack->id, rack, gfp, false)) {
		free_rack(bp, rack);
		return -ENOMEM;
	}
	list_add_tail(&rack->link, &arena->open);
	count_free(bp, arena, RACK_BUCKETS);
	atomic64_add(RACK_OVERHEAD, &bp->pool.held);
	return 0;
}

static void remove_rack(struct bucket_pool *bp, struct rack *rack)
	__must_hold(&rack->arena->lock)
{
	list_del(&rack->link);
	count_free(bp, rack->arena, -RACK_BUCKETS);
	ccs_pool_put_id(&bp->pool, &bp->racks, rack->id);
	atomic64_sub(RACK_OVERHEAD, &bp->pool.held);
	free_rack(bp, rack);
}

/* Make sure of @count calls of take(). Racks added in vain are left as slack. */
static int reserve(struct bucket_pool *bp, struct arena *arena, u32 count, gfp_t gfp)
	__must_hold(&arena->lock)
{
	while (arena->nr_free - (arena->victim ? arena->victim->nr_free : 0) < count)
		if (add_rack(bp, arena, gfp))
			return -ENOMEM;
	count_free(bp, arena, -count);
	return 0;
}

static struct cursor take(struct arena *arena)
	__must_hold(&arena->lock)
{
	struct rack *rack = list_first_entry(&arena->open, struct rack, link);
	u32 place = find_first_zero_bit(rack->used, RACK_BUCKETS);

	__set_bit(place, rack->used);
	if (!--rack->nr_free)
		list_del_init(&rack->link);
	return (struct cursor){ rack, rack->id * RACK_BUCKETS + place };
}

static void give_back(struct bucket_pool *bp, struct cursor *at)
	__must_hold(&at->rack->arena->lock)
{
	struct rack *rack = at->rack;
	struct arena *arena = rack->arena;

	__clear_bit(at->number % RACK_BUCKETS, rack->used);
	rack->nr_free++;
	count_free(bp, arena, 1);
	if (rack == arena->victim)
		return;
	if (rack->nr_free == 1) {
		list_add_tail(&rack->link, &arena->open);
	} else if (rack->nr_free == RACK_BUCKETS) {
		remove_rack(bp, rack);
		at->rack = NULL;
	}
}

static void fill_chain(struct arena *arena, struct cursor at, u32 owner,
		       const void *src, size_t left)
	__must_hold(&arena->lock)
{
	struct bucket *bucket = map_bucket(at);
	struct header header = { owner, left };
	size_t skip = sizeof(header);
	u32 first = at.number;

	memcpy(bucket->data, &header, sizeof(header));
	for (;; skip = 0) {
		size_t n = min(left, PAYLOAD - skip);

		memcpy(bucket->data + skip, src, n);
		src += n;
		left -= n;
		if (!left)
			break;
		at = take(arena);
		bucket->next = at.number;
		kunmap_local(bucket);
		bucket = map_bucket(at);
	}
	bucket->next = LAST | first;
	kunmap_local(bucket);
}

static int bucket_store(struct ccs_pool *pool, u32 owner, const void *src,
			size_t len, gfp_t gfp, u64 *handle)
{
	struct bucket_pool *bp = to_bucket_pool(pool);
	struct arena *arena = raw_cpu_ptr(bp->arenas);
	int err;

	spin_lock(&arena->lock);
	err = reserve(bp, arena, DIV_ROUND_UP(sizeof(struct header) + len, PAYLOAD), gfp);
	if (!err) {
		struct cursor first = take(arena);

		fill_chain(arena, first, owner, src, len);
		*handle = first.number;
	}
	spin_unlock(&arena->lock);
	return err;
}

static size_t bucket_read(struct ccs_pool *pool, u64 handle, void *dst, size_t max)
{
	struct bucket_pool *bp = to_bucket_pool(pool);
	size_t skip = sizeof(struct header), len, left, n;
	struct cursor at = {};
	u32 next = handle;

	seek(bp, &at, next);
	len = header_at(at).len;
	for (left = min(len, max); left; left -= n, dst += n, skip = 0) {
		struct bucket *bucket;

		seek(bp, &at, next);
		bucket = map_bucket(at);
		n = min(left, PAYLOAD - skip);
		memcpy(dst, bucket->data + skip, n);
		next = bucket->next;
		kunmap_local(bucket);
	}
	return len;
}

static size_t bucket_free(struct ccs_pool *pool, u64 handle)
{
	struct bucket_pool *bp = to_bucket_pool(pool);
	struct cursor at = {};
	struct arena *arena;
	u32 next = handle;
	size_t len;

	seek(bp, &at, next);
	len = header_at(at).len;
	arena = at.rack->arena;
	spin_lock(&arena->lock);
	do {
		seek(bp, &at, next);
		next = next_of(at);
		give_back(bp, &at);
	} while (!(next & LAST));
	spin_unlock(&arena->lock);
	return len;
}

/* Put a copy of the bucket @at in its place, and return where that is. */
static struct cursor relocate(struct bucket_pool *bp, struct arena *arena, struct cursor at)
	__must_hold(&arena->lock)
{
	struct cursor to = take(arena);
	struct bucket *src = map_bucket(at), *dst = map_bucket(to);

	*dst = *src;
	kunmap_local(dst);
	kunmap_local(src);
	give_back(bp, &at);
	return to;
}

/* Only the buckets in the victim move. The chain is whole after each. */
static int bucket_move(struct ccs_pool *pool, u64 *handle)
{
	struct bucket_pool *bp = to_bucket_pool(pool);
	struct cursor at = {}, previous = {};
	struct arena *arena;
	u32 next = *handle;
	int err = 0;

	seek(bp, &at, next);
	arena = at.rack->arena;
	spin_lock(&arena->lock);
	do {
		seek(bp, &at, next);
		if (at.rack == arena->victim && !err)
			err = reserve(bp, arena, 1, CCS_GFP_MOVE);
		if (at.rack == arena->victim && !err) {
			at = relocate(bp, arena, at);
			if (previous.rack)
				set_next(previous, at.number);
			else
				*handle = at.number;
		}
		previous = at;
		next = next_of(at);
	} while (!(next & LAST));
	set_next(at, LAST | *handle);
	spin_unlock(&arena->lock);
	return err;
}

static struct rack *choose_victim(struct arena *arena)
	__must_hold(&arena->lock)
{
	struct rack *rack, *best = NULL;
	int seen = 0;

	list_for_each_entry(rack, &arena->open, link) {
		if (!best || rack->nr_free > best->nr_free)
			best = rack;
		if (++seen == SAMPLE) {
			list_rotate_to_front(&rack->link, &arena->open);
			break;
		}
	}
	return best;
}

static struct cursor first_of_chain(struct bucket_pool *bp, struct cursor at)
	__must_hold(&at.rack->arena->lock)
{
	u32 next;

	do {
		next = next_of(at);
		seek(bp, &at, next & ~LAST);
	} while (!(next & LAST));
	return at;
}

static long empty_a_rack(struct bucket_pool *bp, struct arena *arena)
{
	struct ccs_pool *pool = &bp->pool;
	struct rack *rack;
	unsigned long place;
	int err = 0;

	spin_lock(&arena->lock);
	if (arena->nr_free < RACK_BUCKETS) {
		spin_unlock(&arena->lock);
		return 0;
	}
	rack = choose_victim(arena);
	list_del_init(&rack->link);
	arena->victim = rack;

	while (!err && (place = find_first_bit(rack->used, RACK_BUCKETS)) < RACK_BUCKETS) {
		struct cursor at = { rack, rack->id * RACK_BUCKETS + place };
		u32 owner;

		at = first_of_chain(bp, at);
		owner = header_at(at).owner;
		spin_unlock(&arena->lock);
		err = pool->evict(pool->user, owner, at.number);
		spin_lock(&arena->lock);
	}

	arena->victim = NULL;
	if (rack->nr_free == RACK_BUCKETS)
		remove_rack(bp, rack);
	else
		list_add(&rack->link, &arena->open);
	spin_unlock(&arena->lock);
	return err ? err : (long)(RACK_PAGES * PAGE_SIZE);
}

static long bucket_compact(struct ccs_pool *pool)
{
	struct bucket_pool *bp = to_bucket_pool(pool);
	struct arena *loosest = raw_cpu_ptr(bp->arenas);
	int cpu;

	for_each_possible_cpu(cpu) {
		struct arena *arena = per_cpu_ptr(bp->arenas, cpu);

		/* Only a guide: the arena is looked at again under its lock. */
		if (data_race(arena->nr_free > loosest->nr_free))
			loosest = arena;
	}
	return empty_a_rack(bp, loosest);
}

static struct ccs_pool *bucket_create(void)
{
	struct bucket_pool *bp = kzalloc(sizeof(*bp), GFP_KERNEL);
	int cpu;

	if (!bp)
		return NULL;
	bp->arenas = alloc_percpu(struct arena);
	if (!bp->arenas) {
		kfree(bp);
		return NULL;
	}
	for_each_possible_cpu(cpu) {
		struct arena *arena = per_cpu_ptr(bp->arenas, cpu);

		spin_lock_init(&arena->lock);
		INIT_LIST_HEAD(&arena->open);
	}
	xa_init_flags(&bp->racks, XA_FLAGS_ALLOC);
	return &bp->pool;
}

static void bucket_destroy(struct ccs_pool *pool)
{
	struct bucket_pool *bp = to_bucket_pool(pool);

	xa_destroy(&bp->racks);
	free_percpu(bp->arenas);
	kfree(bp);
}

const struct ccs_allocator ccs_bucket_allocator = {
	.name = "bucket",
	.run_pages = RACK_PAGES,
	.ids = LAST / RACK_BUCKETS,
	.size = sizeof(struct bucket_pool),
	.create = bucket_create,
	.destroy = bucket_destroy,
	.store = bucket_store,
	.read = bucket_read,
	.free = bucket_free,
	.move = bucket_move,
	.compact = bucket_compact,
};
