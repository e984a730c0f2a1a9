// SPDX-License-Identifier: GPL-2.0-only
/* A cache holds only what its backing has too, so its pages' way out is to be dropped. */
#include <linux/backing-dev.h>
#include <linux/bitops.h>
#include <linux/blkdev.h>
#include <linux/container_of.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/suspend.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "ccswap/compat.h"
#include "ccswap/footprint.h"
#include "ccswap/lower.h"
#include "ccswap/need.h"
#include "ccswap/oom.h"
#include "ccswap/settings.h"
#include "ccswap/squeeze.h"
#include "ccswap/stats.h"
#include "drop.h"
#include "ghost.h"
#include "guard.h"
#include "route.h"

static const struct block_device_operations cache_ops = {
	.owner = THIS_MODULE,
	.open = ccs_device_open,
	.submit_bio = ccs_route,
};

/* Anything may write to the disk while the power is off, so that counts as one long write. */
static int power_event(struct notifier_block *block, unsigned long event, void *unused)
{
	struct ccs_cache *cache = container_of(block, struct ccs_cache, power);

	if (event == PM_HIBERNATION_PREPARE && !cache->hibernating) {
		cache->hibernating = true;
		ccs_guard_begin(&cache->guard, 0, cache->slots);
		ccs_ghost_outdate(cache->dev, (struct ccs_span){ 0, cache->slots }, true);
	} else if (event == PM_POST_HIBERNATION && cache->hibernating) {
		cache->hibernating = false;
		ccs_guard_end(&cache->guard, 0, cache->slots);
	}
	return NOTIFY_DONE;
}

/* Not in the middle of a hibernation, whose beginning it would miss. */
static void watch_power(struct ccs_cache *cache)
{
	unsigned int flags = lock_system_sleep();

	cache->power.notifier_call = power_event;
	register_pm_notifier(&cache->power);
	unlock_system_sleep(flags);
}

static void release(struct ccs_cache *cache)
{
	if (cache->wq)
		destroy_workqueue(cache->wq);
	ccs_route_exit(cache);
	/* Whoever read the disk directly meanwhile has left old blocks in its page cache. */
	invalidate_bdev(cache->opened.bdev);
	ccs_close_exclusive(&cache->opened);
	kvfree(cache);
}

static int make_disk(struct ccs_cache *cache, int id)
{
	struct block_device *lower = cache->opened.bdev;
	struct gendisk *disk;

	cache->wq = alloc_workqueue("ccswap%d-fill", WQ_UNBOUND | WQ_MEM_RECLAIM, 0, id);
	if (!cache->wq || ccs_route_init(cache))
		return -ENOMEM;
	disk = ccs_alloc_stacked_disk(lower);
	if (!disk)
		return -ENOMEM;
	disk->fops = &cache_ops;
	if (bdev_is_partition(lower))
		disk->flags |= GENHD_FL_NO_PART;
	set_disk_ro(disk, !cache->opened.writable || bdev_read_only(lower));
	cache->dev->disk = disk;
	return 0;
}

static int take_backing(struct ccs_cache *cache, struct ccs_settings *set)
{
	struct block_device *lower = cache->opened.bdev;

	set->size = bdev_nr_bytes(lower);
	if (!set->size)
		return ccs_refuse("backing", set->backing, "it is empty, or has no medium");
	/* What was written to it through its own page cache must be there to read. */
	if (sync_blockdev(lower))
		return ccs_refuse("backing", set->backing, "earlier writes to it have failed");
	if (set->size > CCS_SIZE_MAX)
		pr_notice("only the first 8T of the backing is cached\n");
	cache->slots = min(set->size, CCS_SIZE_MAX) >> PAGE_SHIFT;
	return 0;
}

static int cache_open(struct ccs_device *dev, struct ccs_settings *set, int id)
{
	struct ccs_cache *cache = kvzalloc(sizeof(*cache), GFP_KERNEL);
	int err = cache ? ccs_lower_open(&cache->opened, set->backing, true) : -ENOMEM;

	if (err) {
		kvfree(cache);
		return err;
	}
	cache->dev = dev;
	err = take_backing(cache, set) ?: make_disk(cache, id);
	if (err) {
		release(cache);
		return err;
	}
	dev->cache = cache;
	dev->lower = cache->opened.bdev;
	ccs_drop_init(cache);
	watch_power(cache);
	return 0;
}

static void cache_added(struct ccs_device *dev)
{
	struct gendisk *lower = dev->lower->bd_disk;
	unsigned long partition = 1;

	dev->disk->bdi->ra_pages = lower->bdi->ra_pages;
	/* The search for partitions came before the device could be opened. Have it repeated. */
	if (xa_find(&lower->part_tbl, &partition, ULONG_MAX, XA_PRESENT))
		set_bit(GD_NEED_PART_SCAN, &dev->disk->state);
}

/* A fill goes on after its read has ended. */
static void cache_stop(struct ccs_device *dev)
{
	drain_workqueue(dev->cache->wq);
}

static void cache_close(struct ccs_device *dev)
{
	unregister_pm_notifier(&dev->cache->power);
	put_disk(dev->disk);
	release(dev->cache);
}

static u64 cache_fixed_bytes(struct ccs_device *dev)
{
	return ccs_footprint(dev->cache, sizeof(*dev->cache));
}

static bool cache_has_way_out(struct ccs_device *dev)
{
	return true;
}

static u64 pooled_pages(struct ccs_device *dev)
{
	return ccs_stat_read(dev->stats, CCS_FAST) + ccs_stat_read(dev->stats, CCS_RAW) +
	       ccs_stat_read(dev->stats, CCS_DENSE);
}

/* Making a page dense is wasted on one that is about to be dropped. */
static bool is_worth_squeezing(struct ccs_device *dev, enum ccs_need need)
{
	struct ccs_course *course = &dev->policy.course;

	if (need != CCS_OVER)
		return need == CCS_SHORT;
	return ccs_squeeze_comes_first(dev) &&
	       (!READ_ONCE(course->spill) || pooled_pages(dev) <= READ_ONCE(course->holds));
}

static bool cache_relieve(struct ccs_device *dev, enum ccs_need need)
{
	if (is_worth_squeezing(dev, need) && ccs_squeeze_step(dev, false))
		return true;
	if (need >= CCS_CRITICAL)
		return ccs_drop_anything(dev);
	return need == CCS_OVER && ccs_drop_oldest(dev);
}

/* What is dropped may come free only later. No one is killed while there is more. */
static int cache_rescue(struct ccs_device *dev)
{
	return ccs_squeeze_by(dev, CCS_RESCUE_PAGES, ccs_drop_anything) ||
	       ccs_stat_read(dev->stats, CCS_STAT_BUSY_LEAVES) ? 0 : -ENOMEM;
}

const struct ccs_mode ccs_cache_mode = {
	.name = "cache",
	.inclusive = true,
	.open = cache_open,
	.added = cache_added,
	.stop = cache_stop,
	.close = cache_close,
	.fixed_bytes = cache_fixed_bytes,
	.pages_left = ccs_free_and_file_pages,
	.has_way_out = cache_has_way_out,
	.relieve = cache_relieve,
	.reclaiming = ccs_drop_for_programs,
	.rescue = cache_rescue,
	.evict = ccs_drop_now,
};
