// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reading for the cache. The disk is read into pages of our own and the caller
 * gets a copy, since it may change its buffer at any time.
 */
#include <linux/atomic.h>
#include <linux/bio.h>
#include <linux/bitmap.h>
#include <linux/container_of.h>
#include <linux/ktime.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/overflow.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#include "admit.h"
#include "alloc/pool.h"
#include "ccswap/lib/hold.h"
#include "ccswap/policy/decide.h"
#include "ccswap/reclaim/control.h"
#include "ccswap/reclaim/place.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "fill.h"
#include "ghost.h"
#include "guard.h"
#include "remap.h"

/* It may make the kernel drop clean pages, but never kill or dip into reserves. */
#define GFP_FILL	(GFP_NOIO | __GFP_NORETRY | __GFP_NOWARN | __GFP_NOMEMALLOC)
/* A disk may claim to have read what it has not. */
#define GFP_FILL_PAGE	(GFP_FILL | __GFP_ZERO)

/* Fills may have this part of RAM. From a part of that, readers wait for the codec. */
#define FILLING_PARTS	32
#define BEHIND_PARTS	4

#define FILL_PAGES	(CCS_READ_MAX + 2 * CCS_CLUSTER)

struct fill {
	struct ccs_cache *cache;
	struct bio *original;
	struct ccs_span span;
	u64 began;
	struct ccs_ticket tickets[DIV_ROUND_UP(FILL_PAGES, CCS_REGION) + 1];
	struct work_struct work;
	struct bio bio;
	struct bio_vec vecs[];
};

static u32 length(struct ccs_span span)
{
	return span.end - span.first;
}

static u32 most_filling(void)
{
	return clamp_t(unsigned long, totalram_pages() / FILLING_PARTS, FILL_PAGES, INT_MAX / 2);
}

static void *page_of(struct fill *fill, u32 slot)
{
	return page_address(fill->vecs[slot - fill->span.first].bv_page);
}

static struct ccs_ticket *ticket_of(struct fill *fill, u32 slot)
{
	return &fill->tickets[slot / CCS_REGION - fill->span.first / CCS_REGION];
}

static void free_fill(struct fill *fill)
{
	u32 i;

	for (i = 0; i < length(fill->span) && fill->vecs[i].bv_page; i++)
		__free_page(fill->vecs[i].bv_page);
	atomic_sub(length(fill->span), &fill->cache->filling);
	bio_uninit(&fill->bio);
	kfree(fill);
}

int ccs_fill_store(struct ccs_cache *cache, struct ccs_stream *stream, u32 slot, const void *page,
		   struct ccs_ticket ticket, bool even_raw)
{
	return ccs_place_page(cache->front.reclaim, stream, slot, page, NULL, &(struct ccs_write){
		.owner = &cache->front.store->owners.root,
		.gfp = CCS_GFP_STORE,
		.full = ccs_store_is_full(cache->front.store),
		.ticket = ticket,
		.not_raw = !even_raw,
	});
}

static int store_page(struct fill *fill, u32 slot, bool even_raw)
{
	int err = ccs_fill_store(fill->cache, ccs_stream_get(), slot, page_of(fill, slot),
				 *ticket_of(fill, slot), even_raw);

	ccs_stream_put();
	cond_resched();
	return err;
}

static void store_pages(struct fill *fill)
{
	struct ccs_control *control = &fill->cache->front.reclaim->control;
	struct ccs_store *store = fill->cache->front.store;
	u32 first = fill->span.first, pages = length(fill->span), bypassed = 0, i;
	DECLARE_BITMAP(raw, FILL_PAGES) = {};
	bool few_raw;
	int err;

	ccs_hold(CCS_HOLD_FILLED);
	for (i = 0; i < pages; i++) {
		err = ccs_ghost_wants(store, first + i) ?: store_page(fill, first + i, false);
		if (err == -E2BIG)
			__set_bit(i, raw);
		else if (err && err != -EEXIST)
			bypassed++;
	}

	few_raw = bitmap_weight(raw, pages) <= pages / CCS_RAW_PARTS;
	for_each_set_bit(i, raw, pages) {
		if (few_raw && !store_page(fill, first + i, true))
			continue;
		ccs_ghost_note_raw(store, first + i, *ticket_of(fill, first + i));
		bypassed++;
	}
	ccs_stat_add(store->stats, CCS_STAT_BYPASSED, bypassed);
	ccs_admit_note_fill(fill->cache, few_raw);
	if (ccs_urgency(control) != CCS_IDLE)
		ccs_control_wake(control);
}

static void fail(struct fill *fill)
{
	struct ccs_cache *cache = fill->cache;
	struct bio *bio = fill->original;

	/* The damage may lie in what the caller did not ask for. */
	if (bio->bi_iter.bi_size < length(fill->span) * PAGE_SIZE) {
		ccs_remap(cache, bio);
		return;
	}
	ccs_stat_add(cache->front.store->stats, CCS_STAT_BACKING_ERRORS, 1);
	ccs_stat_add(cache->front.store->stats, CCS_STAT_FAILED_READS, 1);
	bio->bi_status = fill->bio.bi_status;
	bio_endio(bio);
}

static void deliver(struct fill *fill)
{
	bool behind = atomic_read(&fill->cache->filling) > most_filling() / BEHIND_PARTS;
	struct bio *bio = fill->original;

	while (bio->bi_iter.bi_size)
		ccs_bio_give(bio, page_of(fill, bio->bi_iter.bi_sector >> PAGE_SECTORS_SHIFT));
	if (!behind)
		bio_endio(bio);
	store_pages(fill);
	if (behind)
		bio_endio(bio);
}

static void fill_workfn(struct work_struct *work)
{
	struct fill *fill = container_of(work, struct fill, work);
	unsigned int noio = memalloc_noio_save();

	if (fill->bio.bi_status)
		fail(fill);
	else
		deliver(fill);
	free_fill(fill);
	memalloc_noio_restore(noio);
}

/* Perhaps in an interrupt, where none of our locks may be taken. */
static void fill_endio(struct bio *bio)
{
	struct fill *fill = container_of(bio, struct fill, bio);

	if (!bio->bi_status)
		ccs_remap_note_read(fill->cache, length(fill->span) * PAGE_SIZE, fill->began);
	queue_work(fill->cache->wq, &fill->work);
}

static struct fill *new_fill(struct ccs_cache *cache, struct ccs_span span, blk_opf_t flags)
{
	struct fill *fill = kzalloc(struct_size(fill, vecs, length(span)), GFP_FILL);
	struct page *page;

	if (!fill)
		return NULL;
	fill->cache = cache;
	fill->span = span;
	bio_init(&fill->bio, cache->opened.bdev, fill->vecs, length(span), flags);
	if (atomic_add_return(length(span), &cache->filling) <= most_filling())
		while (fill->bio.bi_vcnt < length(span) && (page = alloc_page(GFP_FILL_PAGE)))
			__bio_add_page(&fill->bio, page, PAGE_SIZE, 0);
	if (fill->bio.bi_vcnt == length(span))
		return fill;
	free_fill(fill);
	return NULL;
}

bool ccs_fill(struct ccs_cache *cache, struct bio *bio, struct ccs_span span)
{
	struct fill *fill = new_fill(cache, span, bio->bi_opf);
	u32 slot;

	if (!fill)
		return false;
	for (slot = span.first; slot < span.end; slot = round_up(slot + 1, CCS_REGION))
		*ticket_of(fill, slot) = ccs_guard_ticket(&cache->guard, slot);
	fill->original = bio;
	fill->began = ktime_get_ns();
	INIT_WORK(&fill->work, fill_workfn);

	fill->bio.bi_iter.bi_sector = (sector_t)span.first << PAGE_SECTORS_SHIFT;
	fill->bio.bi_end_io = fill_endio;
	fill->bio.bi_ioprio = bio->bi_ioprio;
	bio_clone_blkg_association(&fill->bio, bio);
	submit_bio_noacct(&fill->bio);
	return true;
}
