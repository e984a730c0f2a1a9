/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DEVICE_H
#define CCS_DEVICE_H

#include <linux/blk-mq.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/percpu.h>
#include <linux/printk.h>

#include "age.h"
#include "alloc/pool.h"
#include "compact.h"
#include "compat.h"
#include "dense.h"
#include "mode.h"
#include "policy/policy.h"
#include "settings.h"
#include "squeeze.h"
#include "stats.h"
#include "table.h"

/**
 * struct ccs_device - one /dev/ccswapN
 * @disk: its face to the block layer.
 * @mode: settings.mode.
 * @lower: the device under it, or NULL.
 * @pool: where its pages are.
 * @backing: where a swap device's coldest go, or NULL.
 * @swap: the rest of a swap device, or NULL.
 * @cache: the rest of a cache, or NULL.
 * @stats: its counters.
 * @codec: settings.codec, for readers without the lock.
 * @codec_is_auto: it is chosen for each page instead.
 * @limit: settings.pool_max in pages, likewise without the lock.
 * @live: it is whole and not being removed. If not, it cannot be opened, and
 *	long work stops.
 * @settings: as the user gave them.
 * @settings_lock: for @settings.
 * @folder: its folder in sysfs.
 * @debug: its file in debugfs.
 * @wq: for its work that never waits for the disk. It runs even when there is
 *	no memory to start a thread.
 * @compact: compaction.
 * @squeeze: what shrinks the pool when it is too large.
 * @oom: has that done before a program is killed.
 * @dense: the dense tier.
 * @policy: how it sizes itself.
 * @ages: the clock that pages age by.
 * @table: what each slot holds.
 */
struct ccs_device {
	struct gendisk *disk;
	const struct ccs_mode *mode;
	struct block_device *lower;
	struct ccs_pool *pool;
	struct ccs_backing *backing;
	struct ccs_swap *swap;
	struct ccs_cache *cache;
	struct ccs_stats __percpu *stats;
	enum ccs_codec_id codec;
	bool codec_is_auto;
	unsigned long limit;
	bool live;
	struct ccs_settings settings;
	struct mutex settings_lock; /* never taken by I/O */
	struct kobject *folder;
	struct dentry *debug;
	struct workqueue_struct *wq;
	struct ccs_compact compact;
	struct ccs_squeeze squeeze;
	struct notifier_block oom;
	struct ccs_dense dense;
	struct ccs_policy policy;
	struct ccs_ages ages;
	struct ccs_table table;
};

/* These sleep. A failure has logged one line that says why. */
struct ccs_device *ccs_device_create(int major, int id, const struct ccs_settings *set);
bool ccs_device_retire(struct ccs_device *dev);
void ccs_device_destroy(struct ccs_device *dev);
int ccs_device_set(struct ccs_device *dev, enum ccs_setting id, const char *text);

/* The RAM that it takes whatever it holds, with an equal share of the streams. Sleeps. */
u64 ccs_device_fixed_bytes(struct ccs_device *dev);

/* For each mode's block_device_operations. */
ccs_open_fn ccs_device_open;

/* All the RAM that is held for the device's contents. */
static inline u64 ccs_mem_used(struct ccs_device *dev)
{
	return ccs_pool_held(dev->pool) + ccs_table_bytes(&dev->table);
}

static inline unsigned long ccs_pages_used(struct ccs_device *dev)
{
	return ccs_mem_used(dev) >> PAGE_SHIFT;
}

/* The most that it may take: pool_max, or less if its handles would run out first. */
static inline unsigned long ccs_pages_limit(struct ccs_device *dev)
{
	return min_t(u64, READ_ONCE(dev->limit),
		     ccs_pages_used(dev) + ccs_pool_headroom(dev->pool));
}

static inline unsigned long ccs_pages_allowed(struct ccs_device *dev)
{
	return min(ccs_pages_limit(dev), totalram_pages());
}

/* Whether the device itself is active swap, not a file on it or a device over it. */
static inline bool ccs_device_is_swap(struct ccs_device *dev)
{
	/* swapon and swapoff change the flag only while no page is swapped here. */
	return data_race(IS_SWAPFILE(ccs_bdev_inode(dev->disk->part0)));
}

#define ccs_log_ratelimited(level, dev, fmt, ...)		\
	printk_ratelimited(level "%s: " fmt, (dev)->disk->disk_name, ##__VA_ARGS__)

#endif
