// SPDX-License-Identifier: GPL-2.0-only
/* A swap device holds the only copy of its pages, so they leave only for the backing. */
#include <linux/container_of.h>
#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/slab.h>

#include "ccswap/backing/backing.h"
#include "ccswap/backing/fetch.h"
#include "ccswap/lib/compat.h"
#include "ccswap/lib/ram.h"
#include "ccswap/lib/refuse.h"
#include "ccswap/reclaim/attach.h"
#include "ccswap/reclaim/reclaim.h"
#include "ccswap/reclaim/setup.h"
#include "ccswap/reclaim/writeback.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/store.h"
#include "ccswap/store/table.h"
#include "defer.h"
#include "handback.h"
#include "mode.h"
#include "park.h"
#include "queue.h"
#include "swap.h"

static struct ccs_queue *queue_of(struct ccs_front *front)
{
	return container_of(front, struct ccs_queue, swap.front);
}

/* Comes under a spinlock, perhaps with interrupts off. */
static void slot_freed(struct block_device *bdev, unsigned long slot)
{
	struct ccs_front *front = bdev->bd_disk->private_data;

	ccs_slots_free(front->store, slot, 1);
}

static const struct block_device_operations swap_ops = {
	.owner = THIS_MODULE,
	.open = ccs_front_open,
	.swap_slot_free_notify = slot_freed,
};

static void release(struct ccs_queue *queue)
{
	struct ccs_swap *swap = &queue->swap;

	ccs_reclaim_remove_writeback(swap->front.reclaim);
	if (ccs_has_backing(&swap->backing))
		ccs_backing_close(&swap->backing);
	ccs_park_exit(&queue->park);
	ccs_defer_exit(&swap->defer);
	free_percpu(swap->recent);
	kfree(queue);
}

static void let_go(struct ccs_swap *swap)
{
	swap->front.lower = NULL;
	ccs_backing_close(&swap->backing);
}

/* The first backing comes before the disk, and is linked to it when that is added. */
static int attach(struct ccs_swap *swap, const struct ccs_lower *backing)
{
	int err = ccs_backing_open(&swap->backing, backing->path, backing->encrypt);
	struct ccs_front *front = &swap->front;

	if (err)
		return err;
	if (!swap->backing.log.swapfile.file)
		front->lower = swap->backing.log.opened.bdev;
	err = front->disk ? ccs_front_link(front) : 0;
	if (!err) {
		err = ccs_reclaim_attach(front->reclaim);
		if (err && front->disk)
			ccs_front_unlink(front);
	}
	if (err)
		let_go(swap);
	return err;
}

static int detach(struct ccs_swap *swap)
{
	int err = ccs_reclaim_detach(swap->front.reclaim);

	if (err)
		return err;
	ccs_front_unlink(&swap->front);
	let_go(swap);
	return 0;
}

static int swap_set_backing(struct ccs_front *front, const struct ccs_lower *backing)
{
	struct ccs_swap *swap = &queue_of(front)->swap;

	if (!*backing->path)
		return detach(swap);
	if (!ccs_has_backing(&swap->backing))
		return attach(swap, backing);
	ccs_refuse("backing", backing->path, "the device has another; write none first");
	return -EBUSY;
}

static struct ccs_front *swap_open(struct ccs_reclaim *reclaim, const struct ccs_lower *backing)
{
	struct ccs_queue *queue = kzalloc(sizeof(*queue), GFP_KERNEL);
	struct ccs_store *store = reclaim->control.store;
	struct ccs_swap *swap;
	int err = -ENOMEM;

	if (!queue)
		return ERR_PTR(err);
	swap = &queue->swap;
	swap->front.store = store;
	swap->front.reclaim = reclaim;
	ccs_backing_init(&swap->backing, store);
	swap->recent = alloc_percpu(struct ccs_recent);
	if (swap->recent && !ccs_defer_init(&swap->defer) &&
	    !ccs_park_init(&queue->park, store->name) &&
	    !ccs_reclaim_add_writeback(reclaim, &swap->backing, ccs_park_retry, &queue->park))
		err = *backing->path ? attach(swap, backing) : 0;
	if (!err && ccs_queue_init(queue))
		err = -ENOMEM;
	if (err) {
		release(queue);
		return ERR_PTR(err);
	}

	swap->front.disk->fops = &swap_ops;
	/* The offset in swap_slot_free_notify() assumes no partitions. */
	swap->front.disk->flags |= GENHD_FL_NO_PART;
	/* Pages mostly shrink to under a third, and a slot that is not used costs us nothing. */
	swap->front.size = min(3 * ccs_ram_bytes() + swap->backing.bytes, CCS_SIZE_MAX);
	return &swap->front;
}

static void swap_added(struct ccs_front *front)
{
	ccs_disable_wbt(front->disk);
}

static void swap_stop(struct ccs_front *front)
{
	struct ccs_queue *queue = queue_of(front);

	ccs_park_stop(&queue->park);
	ccs_defer_stop(&queue->swap.defer);
	if (ccs_has_backing(&queue->swap.backing))
		ccs_fetcher_stop(&queue->swap.backing.fetcher);
}

static void swap_close(struct ccs_front *front)
{
	ccs_queue_exit(queue_of(front));
	release(queue_of(front));
}

static u64 swap_fixed_bytes(struct ccs_front *front)
{
	struct ccs_queue *queue = queue_of(front);
	u64 requests = queue->tags.nr_hw_queues * queue->tags.queue_depth;

	return requests * (sizeof(struct request) + queue->tags.cmd_size) +
	       num_possible_cpus() * sizeof(struct ccs_recent) +
	       READ_ONCE(queue->swap.backing.fixed_bytes) +
	       ccs_writeback_fixed_bytes(front->reclaim->writeback);
}

static int swap_evict(struct ccs_front *front, u64 bytes)
{
	return ccs_writeback_now(front->reclaim->writeback, bytes);
}

const struct ccs_mode ccs_swap_mode = {
	.name = "swap",
	.open = swap_open,
	.set_backing = swap_set_backing,
	.added = swap_added,
	.stop = swap_stop,
	.close = swap_close,
	.fixed_bytes = swap_fixed_bytes,
	.evict = swap_evict,
};
