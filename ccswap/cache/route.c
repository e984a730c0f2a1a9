// SPDX-License-Identifier: GPL-2.0-only
/*
 * Where each bio goes. A cache takes bios, not requests: the disk has a queue of
 * its own to merge and schedule them, and gets each with its flags as they came.
 */
#include <linux/blkdev.h>
#include <linux/container_of.h>
#include <linux/err.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/percpu.h>
#include <linux/sched.h>

#include "admit.h"
#include "ccswap/dense.h"
#include "ccswap/device.h"
#include "ccswap/entry.h"
#include "ccswap/lower.h"
#include "ccswap/policy/costs.h"
#include "ccswap/policy/history.h"
#include "ccswap/slot.h"
#include "ccswap/stats.h"
#include "ccswap/stream.h"
#include "fill.h"
#include "ghost.h"
#include "guard.h"
#include "route.h"

/* A bio that is passed on. */
struct clone {
	struct ccs_cache *cache;
	struct bio *original;
	u64 began;
	struct bio bio;
};

void ccs_route_note_read(struct ccs_cache *cache, u32 bytes, u64 began)
{
	struct ccs_device *dev = cache->dev;

	ccs_stat_add(dev->stats, CCS_STAT_BACKING_READ, bytes);
	ccs_cost_note_disk(&dev->policy.costs.disk.read,
			   div_u64(ktime_get_ns() - began,
				   DIV_ROUND_UP(bytes, CCS_CLUSTER * PAGE_SIZE)));
}

static void count(struct clone *clone)
{
	struct ccs_stats __percpu *stats = clone->cache->dev->stats;
	struct bio *bio = clone->original;

	if (clone->bio.bi_status && bio->bi_status != BLK_STS_NOTSUPP) {
		ccs_stat_add(stats, CCS_STAT_BACKING_ERRORS, 1);
		ccs_stat_add(stats, bio_data_dir(bio) == WRITE ? CCS_STAT_FAILED_WRITES :
								 CCS_STAT_FAILED_READS, 1);
	} else if (bio_op(bio) == REQ_OP_WRITE) {
		ccs_stat_add(stats, CCS_STAT_BACKING_WRITTEN, bio->bi_iter.bi_size);
	} else if (bio_op(bio) == REQ_OP_READ && bio->bi_iter.bi_size) {
		ccs_route_note_read(clone->cache, bio->bi_iter.bi_size, clone->began);
	}
}

static bool changes_data(struct bio *bio)
{
	return op_is_write(bio_op(bio)) && bio->bi_iter.bi_size;
}

/* Perhaps in an interrupt. The device may go as soon as the original has ended. */
static void answered(struct bio *done)
{
	struct clone *clone = container_of(done, struct clone, bio);
	struct ccs_cache *cache = clone->cache;
	struct bio *bio = clone->original;
	struct ccs_span span = ccs_bio_span(cache, bio);

	if (done->bi_status)
		bio->bi_status = done->bi_status;
	/* A SCSI disk finds out by trying, and the caller must know to write zeros itself. */
	if (done->bi_status && bio_op(bio) == REQ_OP_WRITE_ZEROES &&
	    !bdev_write_zeroes_sectors(cache->opened.bdev))
		bio->bi_status = BLK_STS_NOTSUPP;
	if (changes_data(bio))
		ccs_guard_end(&cache->guard, span.first, span.end);
	count(clone);
	bio_put(done);
	bio_endio(bio);
}

void ccs_route_to_disk(struct ccs_cache *cache, struct bio *bio)
{
	struct bio *copy = bio_alloc_clone(cache->opened.bdev, bio, GFP_NOIO, &cache->clones);
	struct ccs_span span = ccs_bio_span(cache, bio);
	struct clone *clone;

	if (!copy) {
		bio->bi_status = BLK_STS_RESOURCE;
		bio_endio(bio);
		return;
	}
	/* Whether it then fails or not, only the disk knows what it holds. */
	if (changes_data(bio)) {
		ccs_guard_begin(&cache->guard, span.first, span.end);
		ccs_ghost_outdate(cache->dev, span, bio_op(bio) == REQ_OP_WRITE);
	}
	clone = container_of(copy, struct clone, bio);
	clone->cache = cache;
	clone->original = bio;
	clone->began = ktime_get_ns();
	copy->bi_end_io = answered;
	submit_bio_noacct(copy);
}

/* No page cache would have held what is read straight into a program's memory. */
static bool is_direct(struct bio *bio)
{
	return folio_test_swapbacked(page_folio(bio_page(bio)));
}

/* By way of the stream's own page, since it may be stored again. */
static bool give_hit(struct ccs_cache *cache, struct bio *bio, u32 slot, bool direct)
{
	struct ccs_ticket ticket = ccs_guard_ticket(&cache->guard, slot);
	struct ccs_stream *stream = ccs_stream_get();
	struct ccs_device *dev = cache->dev;
	struct ccs_hit hit;
	unsigned int group;

	if (ccs_slot_read(dev, stream, slot, stream->plain, &hit) || !hit.stat ||
	    hit.stat == CCS_STAT_MISSES) {
		ccs_stream_put();
		return false;
	}
	ccs_bio_give(bio, stream->plain);
	if (direct)
		hit.stat = CCS_STAT_PROFIT;
	group = ccs_history_record(dev, slot, hit) ? CCS_GROUP_MAX : ccs_admit_group(dev, hit);
	if (group || ccs_fill_store(dev, stream, slot, stream->plain, ticket, true))
		ccs_slot_touch(dev, slot, false);
	ccs_stream_put();

	if (group && group <= hit.others)
		ccs_dense_split(dev, slot, group);
	return true;
}

/* From the first miss on, one read of the disk costs less than several. */
static void route_read(struct ccs_cache *cache, struct bio *bio)
{
	struct ccs_span span = ccs_bio_span(cache, bio);
	bool direct = is_direct(bio);
	struct ccs_misses misses;
	u32 hits = 0;

	for (; span.first < span.end && give_hit(cache, bio, span.first, direct); span.first++) {
		hits++;
		cond_resched();
	}
	misses = ccs_ghost_note_misses(cache, span);
	ccs_admit_note_rereads(cache, hits + misses.again);
	if (!direct && hits + misses.again)
		ccs_history_note_rereads(hits + misses.again);
	if (!bio->bi_iter.bi_size) {
		bio_endio(bio);
		return;
	}

	if (misses.pages && bio_end_sector(bio) <= (sector_t)cache->slots << PAGE_SECTORS_SHIFT &&
	    ccs_admit(cache, &misses, &span) && ccs_fill(cache, bio, span))
		return;
	ccs_stat_add(cache->dev->stats, CCS_STAT_BYPASSED, misses.pages);
	ccs_route_to_disk(cache, bio);
}

/* Returns the part to deal with now, or NULL. The rest comes again. */
static struct bio *first_part(struct ccs_device *dev, struct bio *bio)
{
	u32 skew = bio->bi_iter.bi_sector & (PAGE_SECTORS - 1);
	struct bio *part;

	if (bio_sectors(bio) <= CCS_READ_MAX * PAGE_SECTORS)
		return bio;
	part = bio_split(bio, CCS_READ_MAX * PAGE_SECTORS - skew, GFP_NOIO, &dev->disk->bio_split);
	if (IS_ERR_OR_NULL(part))
		return NULL;
	bio_chain(part, bio);
	submit_bio_noacct(bio);
	return part;
}

void ccs_route(struct bio *bio)
{
	struct ccs_device *dev = bio->bi_bdev->bd_disk->private_data;
	struct ccs_cache *cache = dev->cache;
	struct bio *part = NULL;

	if (unlikely(ccs_lower_has_changed(&cache->opened))) {
		ccs_log_ratelimited(KERN_ERR, dev, CCS_MEDIUM_CHANGED);
		bio_io_error(bio);
		return;
	}
	if (bio_op(bio) == REQ_OP_READ && bio->bi_iter.bi_size)
		part = first_part(dev, bio);
	if (part)
		route_read(cache, part);
	else
		ccs_route_to_disk(cache, bio);
}

int ccs_route_init(struct ccs_cache *cache)
{
	return bioset_init(&cache->clones, BIO_POOL_SIZE, offsetof(struct clone, bio), 0);
}

void ccs_route_exit(struct ccs_cache *cache)
{
	bioset_exit(&cache->clones);
}
