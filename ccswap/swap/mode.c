// SPDX-License-Identifier: GPL-2.0-only
/* A swap device holds the only copy of its pages, so their way out is the backing. */
#include <linux/blk-mq.h>
#include <linux/cpumask.h>
#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "ccswap/backing/backing.h"
#include "ccswap/backing/writeback.h"
#include "ccswap/compat.h"
#include "ccswap/need.h"
#include "ccswap/oom.h"
#include "ccswap/settings.h"
#include "ccswap/slot.h"
#include "ccswap/squeeze.h"
#include "hibernate.h"
#include "linger.h"
#include "park.h"
#include "queue.h"
#include "swap.h"

/* Comes under a spinlock, perhaps with interrupts off. */
static void slot_freed(struct block_device *bdev, unsigned long slot)
{
	ccs_slots_free(bdev->bd_disk->private_data, slot, 1);
}

static const struct block_device_operations swap_ops = {
	.owner = THIS_MODULE,
	.open = ccs_device_open,
	.swap_slot_free_notify = slot_freed,
};

static void release(struct ccs_device *dev)
{
	ccs_backing_close(dev->backing);
	ccs_park_exit(&dev->swap->park);
	ccs_linger_exit(&dev->swap->linger);
	free_percpu(dev->swap->recent);
	kfree(dev->swap);
}

/* Pages mostly shrink to under a third, and a slot that is not used costs us nothing. */
static u64 default_size(struct ccs_backing *backing)
{
	return min(3 * ccs_ram_bytes() + (backing ? backing->bytes : 0), CCS_SIZE_MAX);
}

static int swap_open(struct ccs_device *dev, struct ccs_settings *set, int id)
{
	struct ccs_swap *swap = kzalloc(sizeof(*swap), GFP_KERNEL);
	int err = -ENOMEM;

	if (!swap)
		return err;
	dev->swap = swap;
	swap->dev = dev;
	swap->recent = alloc_percpu(struct ccs_recent);
	if (swap->recent && !ccs_linger_init(&swap->linger) && !ccs_park_init(&swap->park, id))
		err = *set->backing ? ccs_backing_open(dev, set->backing, id) : 0;
	if (!err && ccs_queue_init(dev))
		err = -ENOMEM;
	if (err) {
		release(dev);
		return err;
	}

	dev->disk->fops = &swap_ops;
	/* The offset in swap_slot_free_notify() assumes no partitions. */
	dev->disk->flags |= GENHD_FL_NO_PART;
	if (dev->backing)
		dev->lower = dev->backing->opened.bdev;
	if (!set->size)
		set->size = default_size(dev->backing);
	return 0;
}

static void swap_added(struct ccs_device *dev)
{
	ccs_disable_wbt(dev->disk);
	ccs_hibernate_watch(dev);
}

static void swap_stop(struct ccs_device *dev)
{
	ccs_hibernate_unwatch(dev);
	ccs_park_stop(&dev->swap->park);
	ccs_linger_stop(&dev->swap->linger);
	ccs_backing_stop(dev->backing);
}

static void swap_close(struct ccs_device *dev)
{
	ccs_queue_exit(dev);
	release(dev);
}

static u64 swap_fixed_bytes(struct ccs_device *dev)
{
	struct blk_mq_tag_set *set = &dev->swap->tags;
	u64 requests = set->nr_hw_queues * set->queue_depth;

	return requests * (sizeof(struct request) + set->cmd_size) +
	       num_possible_cpus() * sizeof(struct ccs_recent) +
	       (dev->backing ? ccs_backing_fixed_bytes(dev->backing) : 0);
}

static bool swap_has_way_out(struct ccs_device *dev)
{
	return ccs_backing_is_willing(dev->backing);
}

static bool swap_relieve(struct ccs_device *dev, enum ccs_need need)
{
	if (need >= CCS_OVER && dev->backing && !ccs_squeeze_comes_first(dev))
		ccs_writeback_start(dev->backing);
	return ccs_squeeze_step(dev, need == CCS_FULL && !ccs_backing_is_sound(dev->backing));
}

static bool last_resort(struct ccs_device *dev)
{
	return ccs_squeeze_step(dev, true);
}

/* Returns as ccs_mode.rescue. */
static int shrink_to_disk(struct ccs_device *dev)
{
	int err;

	if (!ccs_backing_is_sound(dev->backing))
		return -ENOMEM;
	if (ccs_writeback_has_work(dev->backing)) {
		err = ccs_writeback_push(dev->backing);
		if (!err)
			ccs_squeeze_by(dev, 0, last_resort);
		return err;
	}
	if (!ccs_park_has_swapouts(&dev->swap->park))
		return -ENOMEM;
	/* The disk has caught up, and the writes that it held back are about to end. */
	schedule_timeout_uninterruptible(1);
	return 0;
}

static int swap_rescue(struct ccs_device *dev)
{
	int err = shrink_to_disk(dev);

	return err && !ccs_squeeze_by(dev, CCS_RESCUE_PAGES, last_resort) ? err : 0;
}

static void swap_reclaiming(struct ccs_device *dev, gfp_t gfp)
{
	/* With __GFP_NORETRY, the caller has some other way to go on. */
	if (dev->backing && !(gfp & (__GFP_IO | __GFP_NORETRY)))
		ccs_writeback_note_noio(dev->backing);
	ccs_hibernate_reclaiming(dev, gfp);
}

static int swap_evict(struct ccs_device *dev, u64 bytes)
{
	return ccs_writeback_now(dev->backing, bytes);
}

const struct ccs_mode ccs_swap_mode = {
	.name = "swap",
	.open = swap_open,
	.added = swap_added,
	.stop = swap_stop,
	.close = swap_close,
	.fixed_bytes = swap_fixed_bytes,
	.pages_left = ccs_free_and_lru_pages,
	.has_way_out = swap_has_way_out,
	.relieve = swap_relieve,
	.reclaiming = swap_reclaiming,
	.rescue = swap_rescue,
	.evict = swap_evict,
};
