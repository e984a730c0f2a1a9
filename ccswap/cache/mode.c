// SPDX-License-Identifier: GPL-2.0-only
/* A cache holds only what its backing has too, so its pages leave by being dropped. */
#include <linux/backing-dev.h>
#include <linux/bitops.h>
#include <linux/blkdev.h>
#include <linux/container_of.h>
#include <linux/err.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/suspend.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "cache.h"
#include "ccswap/lib/compat.h"
#include "ccswap/lib/hold.h"
#include "ccswap/lib/lower.h"
#include "ccswap/lib/ram.h"
#include "ccswap/lib/refuse.h"
#include "ccswap/reclaim/drop.h"
#include "ccswap/reclaim/hibernate.h"
#include "ccswap/reclaim/reclaim.h"
#include "ccswap/store/store.h"
#include "ccswap/store/table.h"
#include "ghost.h"
#include "guard.h"
#include "mode.h"
#include "remap.h"
#include "route.h"

static const struct block_device_operations cache_ops = {
	.owner = THIS_MODULE,
	.open = ccs_front_open,
	.submit_bio = ccs_route,
};

/* Anything may write to the disk while the power is off, so that counts as one long write. */
static int power_event(struct notifier_block *block, unsigned long event, void *unused)
{
	struct ccs_cache *cache = container_of(block, struct ccs_cache, power);

	if (event != PM_HIBERNATION_PREPARE && event != PM_POST_HIBERNATION)
		return NOTIFY_DONE;
	/* A module that was loaded after s2disk had begun hears only of the end. */
	if (!cache->hibernating) {
		ccs_guard_begin(&cache->guard, 0, cache->slots);
		ccs_ghost_outdate(cache->front.store, (struct ccs_span){ 0, cache->slots }, true);
	}
	cache->hibernating = event == PM_HIBERNATION_PREPARE;
	if (!cache->hibernating)
		ccs_guard_end(&cache->guard, 0, cache->slots);
	return NOTIFY_DONE;
}

/* The lock waits for the kernel's own hibernation to end, but not for one that s2disk leads. */
static void watch_power(struct ccs_cache *cache)
{
	unsigned int flags = lock_system_sleep();

	cache->power.notifier_call = power_event;
	register_pm_notifier(&cache->power);
	if (ccs_is_hibernating())
		power_event(&cache->power, PM_HIBERNATION_PREPARE, NULL);
	unlock_system_sleep(flags);
}

static void release(struct ccs_cache *cache)
{
	if (cache->wq)
		destroy_workqueue(cache->wq);
	ccs_remap_exit(cache);
	/* Whoever read the disk directly meanwhile has left old blocks in its page cache. */
	invalidate_bdev(cache->opened.bdev);
	ccs_close_exclusive(&cache->opened);
	kvfree(cache);
}

static int make_disk(struct ccs_cache *cache)
{
	struct block_device *lower = cache->opened.bdev;
	struct gendisk *disk;

	cache->wq = alloc_workqueue("%s-fill", WQ_UNBOUND | WQ_MEM_RECLAIM, 0,
				    cache->front.store->name);
	if (!cache->wq || ccs_remap_init(cache))
		return -ENOMEM;
	disk = ccs_alloc_stacked_disk(lower);
	if (!disk)
		return -ENOMEM;
	disk->fops = &cache_ops;
	if (bdev_is_partition(lower))
		disk->flags |= GENHD_FL_NO_PART;
	set_disk_ro(disk, !cache->opened.writable || bdev_read_only(lower));
	cache->front.disk = disk;
	return 0;
}

static int take_backing(struct ccs_cache *cache, const char *path)
{
	struct block_device *lower = cache->opened.bdev;
	u64 size = bdev_nr_bytes(lower);

	if (!size)
		return ccs_refuse("backing", path, "it is empty, or has no medium");
	/* What was written to it through its own page cache must be there to read. */
	if (sync_blockdev(lower))
		return ccs_refuse("backing", path, "earlier writes to it have failed");
	if (size > CCS_SIZE_MAX)
		pr_notice("only the first 8T of the backing is cached\n");
	cache->slots = min(size, CCS_SIZE_MAX) >> PAGE_SHIFT;
	cache->front.lower = lower;
	cache->front.size = size;
	return 0;
}

static struct ccs_front *cache_open(struct ccs_reclaim *reclaim, const struct ccs_lower *backing)
{
	struct ccs_cache *cache = kvzalloc(sizeof(*cache), GFP_KERNEL);
	int err = cache ? ccs_lower_open(&cache->opened, backing->path, true) : -ENOMEM;

	if (err) {
		kvfree(cache);
		return ERR_PTR(err);
	}
	cache->front.store = reclaim->control.store;
	cache->front.reclaim = reclaim;
	err = take_backing(cache, backing->path) ?: make_disk(cache);
	if (err) {
		release(cache);
		return ERR_PTR(err);
	}
	reclaim->control.inclusive = true;
	watch_power(cache);
	return &cache->front;
}

static int cache_set_backing(struct ccs_front *front, const struct ccs_lower *backing)
{
	return ccs_refuse("backing", *backing->path ? backing->path : "none",
			  "a cache is its backing; remove it and add another");
}

static struct ccs_cache *cache_of(struct ccs_front *front)
{
	return container_of(front, struct ccs_cache, front);
}

static void cache_added(struct ccs_front *front)
{
	struct gendisk *lower = front->lower->bd_disk;
	unsigned long partition = 1;

	front->disk->bdi->ra_pages = lower->bdi->ra_pages;
	/* The search for partitions came before the device could be opened. Have it repeated. */
	if (xa_find(&lower->part_tbl, &partition, ULONG_MAX, XA_PRESENT))
		set_bit(GD_NEED_PART_SCAN, &front->disk->state);
}

/* A fill goes on after its read has ended. */
static void cache_stop(struct ccs_front *front)
{
	drain_workqueue(cache_of(front)->wq);
}

static void cache_close(struct ccs_front *front)
{
	unregister_pm_notifier(&cache_of(front)->power);
	put_disk(front->disk);
	release(cache_of(front));
}

static u64 cache_fixed_bytes(struct ccs_front *front)
{
	return ccs_footprint(cache_of(front), sizeof(struct ccs_cache));
}

static int cache_evict(struct ccs_front *front, u64 bytes)
{
	struct ccs_cache *cache = cache_of(front);

	if (bytes < ccs_mem_used(front->store))
		return ccs_drop_now(&front->reclaim->drop, bytes);

	/* A fresh start. The disk may have been changed behind us, so this counts as a write. */
	ccs_guard_begin(&cache->guard, 0, cache->slots);
	ccs_hold(CCS_HOLD_EMPTYING);
	ccs_ghost_outdate(front->store, (struct ccs_span){ 0, cache->slots }, false);
	ccs_guard_end(&cache->guard, 0, cache->slots);
	WRITE_ONCE(cache->admit.spent, 0);
	return 0;
}

const struct ccs_mode ccs_cache_mode = {
	.name = "cache",
	.open = cache_open,
	.set_backing = cache_set_backing,
	.added = cache_added,
	.stop = cache_stop,
	.close = cache_close,
	.fixed_bytes = cache_fixed_bytes,
	.evict = cache_evict,
};
