// SPDX-License-Identifier: GPL-2.0-only
/*
 * The blk-mq side: requests are cut into pages and, as a rule, completed on the
 * submitter's CPU before queue_rq() returns.
 *
 * The queue is not declared synchronous, though it is. Reclaim holds a plug, so
 * each synchronous write would detour through a worker; without the flag they
 * arrive in batches from the reclaiming task itself.
 */
#include <linux/highmem.h>
#include <linux/sizes.h>

#include "device.h"
#include "handback.h"
#include "hibernate.h"
#include "queue.h"
#include "slot.h"
#include "stream.h"

/* Two plugs' worth. When writes have to wait, their submitters soon do too. */
#define QUEUE_DEPTH	64

/* queue_rq() cannot sleep, so these bound the time that it takes. */
#define MAX_TRANSFER	(32 * PAGE_SIZE)
#define MAX_DISCARD	SZ_16M

static u32 slot_of(sector_t sector)
{
	return sector >> PAGE_SECTORS_SHIFT;
}

static bool is_whole_pages(sector_t sector, unsigned int bytes)
{
	return IS_ALIGNED(sector, PAGE_SECTORS) && PAGE_ALIGNED(bytes);
}

/* Direct I/O may split a page over several segments. */
static void copy_pieces(struct ccs_io *io, void *page, bool to_bio)
{
	struct bvec_iter iter, start = io->iter;
	struct bio_vec piece;

	start.bi_size = PAGE_SIZE;
	__bio_for_each_segment(piece, io->bio, iter, start) {
		if (to_bio)
			memcpy_to_bvec(&piece, page);
		else
			memcpy_from_bvec(page, &piece);
		page += piece.bv_len;
	}
}

static int write_page(struct ccs_device *dev, struct ccs_io *io)
{
	struct bio_vec first = bio_iter_iovec(io->bio, io->iter);
	u32 slot = slot_of(io->iter.bi_sector);
	gfp_t gfp = GFP_NOWAIT | __GFP_NOWARN;
	struct ccs_stream *stream;
	void *page;
	int err;

	/* Swapping out frees memory, even from a worker that is not reclaim. */
	gfp |= ccs_io_is_swapout(io) ? __GFP_MEMALLOC : __GFP_NOMEMALLOC;

	stream = ccs_stream_get();
	if (first.bv_len == PAGE_SIZE) {
		page = kmap_local_page(first.bv_page);
		err = ccs_slot_write(dev, stream, slot, page, gfp);
		kunmap_local(page);
	} else {
		copy_pieces(io, stream->plain, false);
		err = ccs_slot_write(dev, stream, slot, stream->plain, gfp);
	}
	ccs_stream_put();
	return err;
}

static int read_page(struct ccs_device *dev, struct ccs_io *io)
{
	struct bio_vec first = bio_iter_iovec(io->bio, io->iter);
	struct ccs_stream *stream = ccs_stream_get();
	u32 slot = slot_of(io->iter.bi_sector);
	/* What swap reads is either handed back, or was only read ahead. */
	bool use = !ccs_device_is_swap(dev);
	void *page;
	int err;

	if (first.bv_len != PAGE_SIZE) {
		err = ccs_slot_read(dev, stream, slot, stream->plain, use);
		if (!err)
			copy_pieces(io, stream->plain, true);
		ccs_stream_put();
		return err;
	}

	page = kmap_local_page(first.bv_page);
	err = ccs_slot_read(dev, stream, slot, page, use);
	kunmap_local(page);
	ccs_stream_put();
	flush_dcache_page(first.bv_page);
	if (!err)
		ccs_handback_note(dev, io->bio, first.bv_page, slot);
	return err;
}

static void begin_bio(struct ccs_io *io, struct bio *bio)
{
	io->bio = bio;
	if (bio)
		io->iter = bio->bi_iter;
}

int ccs_io_run(struct ccs_device *dev, struct ccs_io *io)
{
	int err;

	for (; io->bio; begin_bio(io, io->bio->bi_next)) {
		if (!is_whole_pages(io->iter.bi_sector, io->iter.bi_size))
			return -EINVAL;
		while (io->iter.bi_size) {
			err = bio_data_dir(io->bio) == WRITE ? write_page(dev, io) :
							       read_page(dev, io);
			if (err)
				return err;
			bio_advance_iter(io->bio, &io->iter, PAGE_SIZE);
		}
	}
	return 0;
}

void ccs_io_end(struct ccs_device *dev, struct ccs_io *io, int err)
{
	struct request *rq = blk_mq_rq_from_pdu(io);
	blk_status_t status = BLK_STS_OK;

	if (unlikely(err)) {
		ccs_stat_add(dev->stats, rq_data_dir(rq) == WRITE ? CCS_STAT_FAILED_WRITES :
								    CCS_STAT_FAILED_READS, 1);
		status = err == -ENOSPC || err == -ENOMEM ? BLK_STS_NOSPC : BLK_STS_IOERR;
		/* A write that fails has said why, which the block layer cannot. */
		if (rq_data_dir(rq) == WRITE)
			rq->rq_flags |= RQF_QUIET;
	}
	blk_mq_end_request(rq, status);
}

static int discard(struct ccs_device *dev, struct request *rq)
{
	if (!is_whole_pages(blk_rq_pos(rq), blk_rq_bytes(rq)))
		return -EINVAL;
	ccs_slots_free(dev, slot_of(blk_rq_pos(rq)), blk_rq_bytes(rq) >> PAGE_SHIFT);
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
	if (ccs_squeeze_admit(dev, blk_rq_bytes(rq) >> PAGE_SHIFT)) {
		err = ccs_io_run(dev, io);
		if (err != -ENOSPC && err != -ENOMEM)
			return err;
	}
	ccs_room_park(dev, io);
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
	begin_bio(io, rq->bio);
	switch (req_op(rq)) {
	case REQ_OP_READ:
		err = ccs_io_run(dev, io);
		break;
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
		.max_hw_sectors = MAX_TRANSFER >> SECTOR_SHIFT,
		.max_segments = USHRT_MAX,
		.max_segment_size = UINT_MAX,
		.discard_granularity = PAGE_SIZE,
		.max_hw_discard_sectors = MAX_DISCARD >> SECTOR_SHIFT,
		.max_write_zeroes_sectors = MAX_DISCARD >> SECTOR_SHIFT,
	};
	struct blk_mq_tag_set *set = &dev->tags;
	int err;

	set->ops = &queue_ops;
	set->nr_maps = HCTX_TYPE_READ + 1;
	/* Virtual machines claim room for hundreds of CPUs. Latecomers can share. */
	set->nr_hw_queues = set->nr_maps * num_present_cpus();
	set->queue_depth = QUEUE_DEPTH;
	set->cmd_size = sizeof(struct ccs_io);
	set->numa_node = NUMA_NO_NODE;
	set->flags = BLK_MQ_F_NO_SCHED_BY_DEFAULT;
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
	blk_mq_free_tag_set(&dev->tags);
}
