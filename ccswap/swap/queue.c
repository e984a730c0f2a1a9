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
#include <linux/sizes.h>

#include "ccswap/compat.h"
#include "ccswap/device.h"
#include "ccswap/slot.h"
#include "ccswap/squeeze.h"
#include "hibernate.h"
#include "io.h"
#include "park.h"
#include "queue.h"
#include "swap.h"

/* Two plugs' worth. When writes have to wait, their submitters soon do too. */
#define QUEUE_DEPTH	64

/* queue_rq() cannot sleep, so this bounds the time that it takes. */
#define MAX_DISCARD	SZ_16M

static int discard(struct ccs_device *dev, struct request *rq)
{
	if (!ccs_is_whole_pages(blk_rq_pos(rq), blk_rq_bytes(rq)))
		return -EINVAL;
	ccs_slots_free(dev, ccs_slot_of(blk_rq_pos(rq)), blk_rq_bytes(rq) >> PAGE_SHIFT);
	return 0;
}

/* Returns -EINPROGRESS if the write has been parked. */
static int start_write(struct ccs_device *dev, struct request *rq, struct ccs_io *io)
{
	int err;

	if (ccs_is_hibernation_image(dev, rq)) {
		ccs_log_ratelimited(KERN_ERR, dev,
				    "refusing a hibernation image, which would be lost with the power; set resume= to a swap partition\n");
		return -EPERM;
	}
	if (ccs_squeeze_admit(dev, blk_rq_bytes(rq) >> PAGE_SHIFT) || ccs_park_is_starved(dev)) {
		err = ccs_io_run(dev, io);
		if (err != -ENOSPC && err != -ENOMEM && err != -EBUSY)
			return err;
	}
	ccs_park(dev, io);
	return -EINPROGRESS;
}

static blk_status_t queue_rq(struct blk_mq_hw_ctx *hctx,
			     const struct blk_mq_queue_data *data)
{
	struct ccs_device *dev = hctx->queue->queuedata;
	struct request *rq = data->rq;
	struct ccs_io *io = blk_mq_rq_to_pdu(rq);
	int err;

	blk_mq_start_request(rq);
	ccs_io_init(io);
	switch (req_op(rq)) {
	case REQ_OP_READ:
		ccs_io_read(dev, io);
		return BLK_STS_OK;
	case REQ_OP_WRITE:
		err = start_write(dev, rq, io);
		break;
	case REQ_OP_DISCARD:
	case REQ_OP_WRITE_ZEROES:
		err = discard(dev, rq);
		break;
	case REQ_OP_FLUSH:
		err = 0;
		break;
	default:
		return BLK_STS_NOTSUPP;
	}
	if (err != -EINPROGRESS)
		ccs_io_end(dev, io, err);
	return BLK_STS_OK;
}

/* Reads have queues of their own, so parked writes cannot take all their tags. */
static void map_queues(struct blk_mq_tag_set *set)
{
	int type, cpu;

	for (type = 0; type < set->nr_maps; type++) {
		struct blk_mq_queue_map *map = &set->map[type];

		map->nr_queues = set->nr_hw_queues / set->nr_maps;
		map->queue_offset = type * map->nr_queues;
		for_each_possible_cpu(cpu)
			map->mq_map[cpu] = map->queue_offset + cpu % map->nr_queues;
	}
}

static const struct blk_mq_ops queue_ops = {
	.queue_rq = queue_rq,
	.map_queues = map_queues,
};

int ccs_queue_init(struct ccs_device *dev)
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
	struct blk_mq_tag_set *set = &dev->swap->tags;
	int err;

	set->ops = &queue_ops;
	set->nr_maps = HCTX_TYPE_READ + 1;
	/* Virtual machines claim room for hundreds of CPUs. Latecomers can share. */
	set->nr_hw_queues = set->nr_maps * num_present_cpus();
	set->queue_depth = QUEUE_DEPTH;
	set->cmd_size = sizeof(struct ccs_io);
	set->numa_node = NUMA_NO_NODE;
	/* A CPU that goes offline must not wait for requests that wait for the backing. */
	set->flags = BLK_MQ_F_NO_SCHED_BY_DEFAULT | BLK_MQ_F_STACKING;
	err = blk_mq_alloc_tag_set(set);
	if (err)
		return err;

	dev->disk = ccs_alloc_disk(set, &limits, dev);
	if (IS_ERR(dev->disk)) {
		blk_mq_free_tag_set(set);
		return PTR_ERR(dev->disk);
	}
	/* Pages are compressed one by one, so merging would only cost. */
	blk_queue_flag_set(QUEUE_FLAG_NOMERGES, dev->disk->queue);
	return 0;
}

void ccs_queue_exit(struct ccs_device *dev)
{
	put_disk(dev->disk);
	blk_mq_free_tag_set(&dev->swap->tags);
}
