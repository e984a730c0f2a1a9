// SPDX-License-Identifier: GPL-2.0-only
/*
 * The bucket allocator, after Roy, Kumar and Prvulovic.
 *
 * An object is a chain of buckets of one size, so any free bucket fits and
 * nothing has to move while the pool holds steady. Buckets come in racks of a
 * few order-0 pages. An account has an arena of racks for each CPU, and a chain
 * stays within one arena. When an arena has a rack's worth free, compaction
 * empties a rack into the gaps in the others.
 */
#include <linux/atomic.h>
#include <linux/bitmap.h>
#include <linux/container_of.h>
#include <linux/highmem.h>
#include <linux/list.h>
#include <linux/math.h>
#include <linux/minmax.h>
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
	u32 key;
	u32 len;
};

/**
 * struct arena - the racks that one CPU stores into
 * @lock: for the rest, for its racks, and for the links in their buckets. A
 *	chain's key may follow the links without it.
 * @open: the racks with free buckets, but for @victim.
 * @victim: the rack that compaction is emptying, or NULL.
 * @nr_free: free buckets, @victim's included.
 * @account: whose it is.
 * @loose: in bucket_pool.loose while a rack's worth is free.
 */
struct arena {
	spinlock_t lock; /* see above */
	struct list_head open;
	struct rack *victim;
	u32 nr_free;
	struct ccs_account *account;
	struct list_head loose;
} ____cacheline_aligned_in_smp;

struct bucket_account {
	struct ccs_account account;
	/* Any CPU may lock any arena, so hotplug needs no care. */
	struct arena arenas[CCS_SHARDS];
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
	struct xarray racks;
	spinlock_t lock; /* for @loose; inside an arena's */
	struct list_head loose;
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

static struct arena *arenas_of(struct ccs_account *account)
{
	return container_of(account, struct bucket_account, account)->arenas;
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

	WRITE_ONCE(arena->nr_free, arena->nr_free + change);
	after = arena->nr_free / RACK_BUCKETS;
	if (after == before)
		return;
	ccs_pool_add_slack(&bp->pool, (after - before) * (s64)(RACK_PAGES * PAGE_SIZE));
	spin_lock(&bp->lock);
	if (!before)
		list_add_tail(&arena->loose, &bp->loose);
	else if (!after)
		list_del(&arena->loose);
	spin_unlock(&bp->lock);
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
		rack->pages[i] = ccs_pool_get_page(&bp->pool, arena->account, gfp);
		if (!rack->pages[i])
			break;
	}
	if (i < RACK_PAGES || ccs_pool_get_id(&bp->pool, &bp->racks, &rack->id, rack, gfp, false)) {
		free_rack(bp, rack);
		return -ENOMEM;
	}
	list_add_tail(&rack->link, &arena->open);
	count_free(bp, arena, RACK_BUCKETS);
	ccs_pool_add_held(&bp->pool, arena->account, RACK_OVERHEAD);
	return 0;
}

static void remove_rack(struct bucket_pool *bp, struct rack *rack)
	__must_hold(&rack->arena->lock)
{
	list_del(&rack->link);
	count_free(bp, rack->arena, -RACK_BUCKETS);
	ccs_pool_put_id(&bp->pool, &bp->racks, rack->id);
	ccs_pool_add_held(&bp->pool, rack->arena->account, -(s64)RACK_OVERHEAD);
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

static void fill_chain(struct arena *arena, struct cursor at, u32 key,
		       const void *src, size_t left)
	__must_hold(&arena->lock)
{
	struct bucket *bucket = map_bucket(at);
	struct header header = { key, left };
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

static int bucket_store(struct ccs_pool *pool, struct ccs_account *account, u32 key,
			const void *src, size_t len, gfp_t gfp, u64 *handle)
{
	struct bucket_pool *bp = to_bucket_pool(pool);
	struct arena *arena = &arenas_of(account)[ccs_this_shard()];
	int err;

	spin_lock(&arena->lock);
	err = reserve(bp, arena, DIV_ROUND_UP(sizeof(struct header) + len, PAYLOAD), gfp);
	if (!err) {
		struct cursor first = take(arena);

		fill_chain(arena, first, key, src, len);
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
		u32 key;

		at = first_of_chain(bp, at);
		key = header_at(at).key;
		spin_unlock(&arena->lock);
		err = pool->evict(pool->user, key, at.number);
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

/* Only a guide: the arena is looked at again under its lock. */
static struct arena *loosest_of(struct ccs_account *account)
{
	struct arena *arenas = arenas_of(account), *loosest = arenas;
	int i;

	for (i = 1; i < CCS_SHARDS; i++)
		if (READ_ONCE(arenas[i].nr_free) > READ_ONCE(loosest->nr_free))
			loosest = &arenas[i];
	return loosest;
}

/* No account is closed during compaction. */
static long bucket_compact(struct ccs_pool *pool, struct ccs_account *only)
{
	struct bucket_pool *bp = to_bucket_pool(pool);

	spin_lock(&bp->lock);
	if (!only && !list_empty(&bp->loose))
		only = list_first_entry(&bp->loose, struct arena, loose)->account;
	spin_unlock(&bp->lock);
	return only ? empty_a_rack(bp, loosest_of(only)) : 0;
}

static u64 bucket_slack_of(struct ccs_account *account)
{
	u64 racks = 0;
	int i;

	for (i = 0; i < CCS_SHARDS; i++)
		racks += READ_ONCE(arenas_of(account)[i].nr_free) / RACK_BUCKETS;
	return racks * RACK_PAGES * PAGE_SIZE;
}

static struct ccs_account *bucket_open(gfp_t gfp)
{
	struct bucket_account *ba = kzalloc(sizeof(*ba), gfp);
	int i;

	if (!ba)
		return NULL;
	for (i = 0; i < CCS_SHARDS; i++) {
		spin_lock_init(&ba->arenas[i].lock);
		INIT_LIST_HEAD(&ba->arenas[i].open);
		ba->arenas[i].account = &ba->account;
	}
	return &ba->account;
}

static void bucket_close(struct ccs_pool *pool, struct ccs_account *account)
{
	while (bucket_compact(pool, account) > 0)
		;
}

static struct ccs_account *bucket_account_of(struct ccs_pool *pool, u64 handle)
{
	struct cursor at = {};

	seek(to_bucket_pool(pool), &at, handle);
	return at.rack->arena->account;
}

static struct ccs_pool *bucket_create(void)
{
	struct bucket_pool *bp = kzalloc(sizeof(*bp), GFP_KERNEL);

	if (!bp)
		return NULL;
	spin_lock_init(&bp->lock);
	INIT_LIST_HEAD(&bp->loose);
	xa_init_flags(&bp->racks, XA_FLAGS_ALLOC);
	return &bp->pool;
}

static void bucket_destroy(struct ccs_pool *pool)
{
	struct bucket_pool *bp = to_bucket_pool(pool);

	xa_destroy(&bp->racks);
	kfree(bp);
}

const struct ccs_allocator ccs_bucket_allocator = {
	.name = "bucket",
	.run_pages = RACK_PAGES,
	.ids = LAST / RACK_BUCKETS,
	.size = sizeof(struct bucket_pool),
	.create = bucket_create,
	.destroy = bucket_destroy,
	.open = bucket_open,
	.close = bucket_close,
	.account_of = bucket_account_of,
	.slack_of = bucket_slack_of,
	.store = bucket_store,
	.read = bucket_read,
	.free = bucket_free,
	.move = bucket_move,
	.compact = bucket_compact,
};
