// SPDX-License-Identifier: GPL-2.0-only
/*
 * Where each bio goes. A cache takes bios, not requests: the disk has a queue of
 * its own to merge and schedule them.
 */
#include <linux/blkdev.h>
#include <linux/container_of.h>
#include <linux/err.h>
#include <linux/sched.h>
#include <linux/sched/clock.h>

#include "admit.h"
#include "cache.h"
#include "ccswap/lib/lower.h"
#include "ccswap/mode/mode.h"
#include "ccswap/reclaim/dense.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/history.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/stream.h"
#include "fill.h"
#include "ghost.h"
#include "guard.h"
#include "remap.h"
#include "route.h"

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
	struct ccs_store *store = cache->front.store;
	struct ccs_hit hit;
	unsigned int group;

	if (ccs_slot_read(store, stream, slot, stream->plain, &hit) || !hit.stat ||
	    hit.stat == CCS_STAT_MISSES) {
		ccs_stream_put();
		return false;
	}
	ccs_bio_give(bio, stream->plain);
	if (direct)
		hit.stat = CCS_STAT_PROFIT;
	group = ccs_history_record(&store->history, slot, hit) ? CCS_GROUP_MAX :
		ccs_admit_group(&cache->front.reclaim->control, hit);
	if (group || ccs_fill_store(cache, stream, slot, stream->plain, ticket, true))
		ccs_slot_touch(store, slot, false);
	ccs_stream_put();

	if (group && group <= hit.others)
		ccs_dense_split(&cache->front.reclaim->dense, slot, group);
	return true;
}

/* From the first miss on, one read of the disk costs less than several. */
static void route_read(struct ccs_cache *cache, struct bio *bio)
{
	struct ccs_span span = ccs_bio_span(cache, bio);
	bool direct = is_direct(bio);
	u64 began = local_clock();
	struct ccs_misses misses;
	u32 hits = 0;

	for (; span.first < span.end && give_hit(cache, bio, span.first, direct); span.first++) {
		hits++;
		cond_resched();
	}
	ccs_stat_add_io(cache->front.store->stats, false, hits, began);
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
	ccs_stat_add(cache->front.store->stats, CCS_STAT_BYPASSED, misses.pages);
	ccs_remap(cache, bio);
}

/* Returns the part to deal with now, or NULL. The rest comes again. */
static struct bio *first_part(struct gendisk *disk, struct bio *bio)
{
	u32 skew = bio->bi_iter.bi_sector & (PAGE_SECTORS - 1);
	struct bio *part;

	if (bio_sectors(bio) <= CCS_READ_MAX * PAGE_SECTORS)
		return bio;
	part = bio_split(bio, CCS_READ_MAX * PAGE_SECTORS - skew, GFP_NOIO, &disk->bio_split);
	if (IS_ERR_OR_NULL(part))
		return NULL;
	bio_chain(part, bio);
	submit_bio_noacct(bio);
	return part;
}

void ccs_route(struct bio *bio)
{
	struct ccs_front *front = bio->bi_bdev->bd_disk->private_data;
	struct ccs_cache *cache = container_of(front, struct ccs_cache, front);
	struct bio *part = NULL;

	if (unlikely(ccs_lower_has_changed(&cache->opened))) {
		ccs_log_ratelimited(KERN_ERR, front->store, CCS_MEDIUM_CHANGED);
		bio_io_error(bio);
		return;
	}
	if (bio_op(bio) == REQ_OP_READ && bio->bi_iter.bi_size)
		part = first_part(front->disk, bio);
	if (part)
		route_read(cache, part);
	else
		ccs_remap(cache, bio);
}
