// SPDX-License-Identifier: GPL-2.0-only
/* Passing a bio on to the disk, with its flags as they came. */
#include <linux/bio.h>
#include <linux/blkdev.h>
#include <linux/container_of.h>
#include <linux/ktime.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/percpu.h>

#include "ccswap/store/costs.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ghost.h"
#include "guard.h"
#include "remap.h"

/* A bio that is passed on. */
struct clone {
	struct ccs_cache *cache;
	struct bio *original;
	u64 began;
	struct bio bio;
};

void ccs_remap_note_read(struct ccs_cache *cache, u32 bytes, u64 began)
{
	struct ccs_store *store = cache->front.store;

	ccs_stat_add(store->stats, CCS_STAT_BACKING_READ, bytes);
	ccs_cost_note_disk(&store->costs.disk.read,
			   div_u64(ktime_get_ns() - began,
				   DIV_ROUND_UP(bytes, CCS_CLUSTER * PAGE_SIZE)));
}

static void count(struct clone *clone)
{
	struct ccs_stats __percpu *stats = clone->cache->front.store->stats;
	struct bio *bio = clone->original;

	if (clone->bio.bi_status && bio->bi_status != BLK_STS_NOTSUPP) {
		ccs_stat_add(stats, CCS_STAT_BACKING_ERRORS, 1);
		ccs_stat_add(stats, bio_data_dir(bio) == WRITE ? CCS_STAT_FAILED_WRITES :
								 CCS_STAT_FAILED_READS, 1);
	} else if (bio_op(bio) == REQ_OP_WRITE) {
		ccs_stat_add(stats, CCS_STAT_BACKING_WRITTEN, bio->bi_iter.bi_size);
	} else if (bio_op(bio) == REQ_OP_READ && bio->bi_iter.bi_size) {
		ccs_remap_note_read(clone->cache, bio->bi_iter.bi_size, clone->began);
	}
}

static bool changes_data(struct bio *bio)
{
	return op_is_write(bio_op(bio)) && bio->bi_iter.bi_size;
}

/* Perhaps in an interrupt. The device may go as soon as the original has ended. */
static void clone_endio(struct bio *done)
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

void ccs_remap(struct ccs_cache *cache, struct bio *bio)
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
		ccs_ghost_outdate(cache->front.store, span, bio_op(bio) == REQ_OP_WRITE);
	}
	clone = container_of(copy, struct clone, bio);
	clone->cache = cache;
	clone->original = bio;
	clone->began = ktime_get_ns();
	copy->bi_end_io = clone_endio;
	submit_bio_noacct(copy);
}

int ccs_remap_init(struct ccs_cache *cache)
{
	return bioset_init(&cache->clones, BIO_POOL_SIZE, offsetof(struct clone, bio), 0);
}

void ccs_remap_exit(struct ccs_cache *cache)
{
	bioset_exit(&cache->clones);
}
