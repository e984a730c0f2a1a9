// SPDX-License-Identifier: GPL-2.0-only
/*
 * The blk-mq side. As a rule a request is completed on the submitter's CPU, before
 * queue_rq() returns.
 *
 * The queue is not declared synchronous, though it is. Reclaim holds a plug, so
 * each synchronous write would detour through a worker; without the flag they
 * arrive in batches from the reclaiming task itself.
 */
#include <linux/blk-mq.h>
#include <linux/cpumask.h>
#include <linux/err.h>
#include <linux/limits.h>
#include <linux/pfn.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "ccswap/lib/compat.h"
#include "ccswap/reclaim/hibernate.h"
#include "ccswap/reclaim/place.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/store.h"
#include "io.h"
#include "queue.h"

/* Two plugs' worth. When writes have to wait, their submitters soon do too. */
#define QUEUE_DEPTH	64

/* queue_rq() cannot sleep, so this bounds the time that it takes. */
#define MAX_DISCARD	SZ_16M

static int discard(struct ccs_store *store, struct request *rq)
{
	if (!ccs_is_whole_pages(blk_rq_pos(rq), blk_rq_bytes(rq)))
		return -EINVAL;
	ccs_slots_free(store, ccs_slot_of(blk_rq_pos(rq)), blk_rq_bytes(rq) >> PAGE_SHIFT);
	return 0;
}

/*
 * systemd sends the image to the swap device with the highest priority, and one that is
 * kept in RAM is lost with the power. Failing its writes makes the kernel give up and
 * carry on running. Hibernation also swaps heavily to make room, but those writes carry
 * REQ_SWAP, and nothing else may write to an active swap device.
 */
static bool is_hibernation_image(struct ccs_io *io)
{
	return !ccs_io_is_swapout(io) && ccs_is_hibernating() && ccs_swap_is_active(io->swap);
}

/* Returns -EINPROGRESS if the write has been parked. */
static int start_write(struct ccs_queue *queue, struct request *rq, struct ccs_io *io)
{
	struct ccs_swap *swap = &queue->swap;
	int err;

	if (is_hibernation_image(io)) {
		ccs_log_ratelimited(KERN_ERR, swap->front.store,
				    "refusing a hibernation image, which would be lost with the power; set resume= to a swap partition or file\n");
		return -EPERM;
	}
	if (ccs_may_write(swap->front.reclaim, PFN_DOWN(blk_rq_bytes(rq))) ||
	    ccs_is_starved(swap)) {
		err = ccs_io_run(io);
		if (err != -ENOSPC && err != -ENOMEM && err != -EBUSY)
			return err;
	}
	ccs_park(&queue->park, io);
	return -EINPROGRESS;
}

static blk_status_t queue_rq(struct blk_mq_hw_ctx *hctx,
			     const struct blk_mq_queue_data *data)
{
	struct ccs_queue *queue = hctx->queue->queuedata;
	struct request *rq = data->rq;
	struct ccs_io *io = blk_mq_rq_to_pdu(rq);
	int err;

	blk_mq_start_request(rq);
	ccs_io_init(io, &queue->swap);
	switch (req_op(rq)) {
	case REQ_OP_READ:
		ccs_io_read(io);
		return BLK_STS_OK;
	case REQ_OP_WRITE:
		err = start_write(queue, rq, io);
		break;
	case REQ_OP_DISCARD:
	case REQ_OP_WRITE_ZEROES:
		err = discard(queue->swap.front.store, rq);
		break;
	case REQ_OP_FLUSH:
		err = 0;
		break;
	default:
		return BLK_STS_NOTSUPP;
	}
	if (err != -EINPROGRESS)
		ccs_io_end(io, err);
	return BLK_STS_OK;
}

/* Reads have queues of their own, so parked writes cannot take all their tags. */
static void map_queues(struct blk_mq_tag_set *set)
{
	int type, cpu, next;

	for (type = 0; type < set->nr_maps; type++) {
		struct blk_mq_queue_map *map = &set->map[type];

		map->nr_queues = set->nr_hw_queues / set->nr_maps;
		map->queue_offset = type * map->nr_queues;
		for_each_possible_cpu(cpu)
			map->mq_map[cpu] = map->queue_offset + cpu % map->nr_queues;
		/* There may be gaps between their numbers, as when SMT is off. */
		next = 0;
		for_each_online_cpu(cpu)
			map->mq_map[cpu] = map->queue_offset + next++ % map->nr_queues;
	}
}

static int init_hctx(struct blk_mq_hw_ctx *hctx, void *unused, unsigned int index)
{
	struct ccs_hw_queue *hw = kzalloc_node(sizeof(*hw), GFP_NOIO, hctx->numa_node);

	hctx->driver_data = hw;
	return hw ? 0 : -ENOMEM;
}

static void exit_hctx(struct blk_mq_hw_ctx *hctx, unsigned int index)
{
	kfree(hctx->driver_data);
}

static const struct blk_mq_ops queue_ops = {
	.queue_rq = queue_rq,
	.init_hctx = init_hctx,
	.exit_hctx = exit_hctx,
	.map_queues = map_queues,
};

int ccs_queue_init(struct ccs_queue *queue)
{
	struct queue_limits limits = {
		.logical_block_size = PAGE_SIZE,
		.max_hw_sectors = CCS_IO_PAGES * PAGE_SECTORS,
		.max_segments = USHRT_MAX,
		.max_segment_size = UINT_MAX,
		.discard_granularity = PAGE_SIZE,
		.max_hw_discard_sectors = MAX_DISCARD >> SECTOR_SHIFT,
		.max_write_zeroes_sectors = MAX_DISCARD >> SECTOR_SHIFT,
	};
	struct blk_mq_tag_set *set = &queue->tags;
	struct gendisk *disk;
	int err;

	set->ops = &queue_ops;
	set->nr_maps = HCTX_TYPE_READ + 1;
	/* A machine may have hundreds of CPUs that are not in use. Latecomers can share. */
	set->nr_hw_queues = set->nr_maps * num_online_cpus();
	set->queue_depth = QUEUE_DEPTH;
	set->cmd_size = sizeof(struct ccs_io);
	set->numa_node = NUMA_NO_NODE;
	/* A CPU that goes offline must not wait for requests that wait for the backing. */
	set->flags = BLK_MQ_F_NO_SCHED_BY_DEFAULT | BLK_MQ_F_STACKING;
	err = blk_mq_alloc_tag_set(set);
	if (err)
		return err;

	disk = ccs_alloc_disk(set, &limits, queue);
	if (IS_ERR(disk)) {
		blk_mq_free_tag_set(set);
		return PTR_ERR(disk);
	}
	/* Pages are compressed one by one, so merging would only cost. */
	blk_queue_flag_set(QUEUE_FLAG_NOMERGES, disk->queue);
	queue->swap.front.disk = disk;
	return 0;
}

void ccs_queue_exit(struct ccs_queue *queue)
{
	put_disk(queue->swap.front.disk);
	blk_mq_free_tag_set(&queue->tags);
}
