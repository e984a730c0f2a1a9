/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_STORE_H
#define CCS_STORE_H

#include <linux/blkdev.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/percpu.h>
#include <linux/printk.h>
#include <linux/workqueue.h>

#include "age.h"
#include "alloc/pool.h"
#include "compress/codec.h"
#include "costs.h"
#include "entry.h"
#include "event.h"
#include "history.h"
#include "owner.h"
#include "stats.h"
#include "table.h"

/**
 * struct ccs_store - a device's pages, and what is known about them
 * @pool: the RAM that holds them.
 * @stats: the device's counters.
 * @codec: for pages on their way in.
 * @codec_is_auto: that is chosen for each page instead.
 * @limit: pool_max, in pages.
 * @live: the device is whole and not being removed. If not, it cannot be opened,
 *	and long work stops.
 * @observer: is told when there may be background work to do.
 * @put_record: is called, with the leaf locked, for each page that leaves the backing.
 * @backing: its first argument.
 * @wq: for the device's work that never waits for the disk. It runs even when
 *	there is no memory to start a thread.
 * @name: the device's, for the log.
 * @costs: what each tier takes, as measured.
 * @history: the hits.
 * @ages: the clock that pages age by.
 * @owners: whose the pages are.
 * @table: what each slot holds.
 */
struct ccs_store {
	struct ccs_pool *pool;
	struct ccs_stats __percpu *stats;
	enum ccs_codec_id codec;
	bool codec_is_auto;
	unsigned long limit;
	bool live;
	struct ccs_observer *observer;
	void (*put_record)(void *backing, struct ccs_entry entry);
	void *backing;
	struct workqueue_struct *wq;
	char name[DISK_NAME_LEN];
	struct ccs_costs costs ____cacheline_aligned_in_smp;
	struct ccs_history history ____cacheline_aligned_in_smp;
	struct ccs_ages ages;
	struct ccs_owners owners;
	struct ccs_table table;
};

/* The owner of a @slot that is not empty, and whose @leaf is locked. */
static inline struct ccs_owner *ccs_owner_of(struct ccs_store *store, struct ccs_leaf *leaf,
					     u32 slot)
{
	return ccs_owner_find(&store->owners, ccs_leaf_owner(leaf, slot));
}

static inline u64 ccs_pages_stored(struct ccs_store *store)
{
	u64 pages = 0;
	int state;

	for (state = CCS_EMPTY + 1; state <= CCS_BACKING; state++)
		pages += ccs_stat_read(store->stats, state);
	return pages;
}

/* All the RAM that is held for the device's contents. */
static inline u64 ccs_mem_used(struct ccs_store *store)
{
	return ccs_pool_held(store->pool) + ccs_table_bytes(&store->table);
}

static inline unsigned long ccs_pages_used(struct ccs_store *store)
{
	return ccs_mem_used(store) >> PAGE_SHIFT;
}

/* The most that it may take: pool_max, or less if its handles would run out first. */
static inline unsigned long ccs_pages_limit(struct ccs_store *store)
{
	return min_t(u64, READ_ONCE(store->limit),
		     ccs_pages_used(store) + ccs_pool_headroom(store->pool));
}

static inline unsigned long ccs_pages_allowed(struct ccs_store *store)
{
	return min(ccs_pages_limit(store), totalram_pages());
}

/* Whether it has reached ccs_pages_limit(). Cheap enough for every page. */
static inline bool ccs_store_is_full(struct ccs_store *store)
{
	return ccs_pages_used(store) >= READ_ONCE(store->limit) || !ccs_pool_headroom(store->pool);
}

#define ccs_log_ratelimited(level, store, fmt, ...)		\
	printk_ratelimited(level "%s: " fmt, (store)->name, ##__VA_ARGS__)

#endif
