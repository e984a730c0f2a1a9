/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cache shows its backing's exact contents, and keeps copies of what is read.
 * A slot stands for the page at the same place on the disk.
 */
#ifndef CCS_CACHE_H
#define CCS_CACHE_H

#include <linux/atomic.h>
#include <linux/bio.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/notifier.h>

#include "ccswap/lib/compat.h"
#include "ccswap/mode/mode.h"
#include "guard.h"

/* A disk takes hardly longer to read this many pages than one. */
#define CCS_CLUSTER	8

/**
 * struct ccs_admit - what is worth caching
 * @spent: fresh pages that have been cached, less those that were asked for again.
 * @refused: reads that a full pool has turned away, for taking a sample.
 * @compresses: the last fill mostly did.
 */
struct ccs_admit {
	unsigned long spent;
	u8 refused;
	bool compresses;
};

/**
 * struct ccs_cache - what a device has in cache mode
 * @front: the part that a swap device has too.
 * @opened: the claim on the disk.
 * @slots: only the pages before this one are cached.
 * @clones: for bios that are passed on.
 * @wq: finishes fills.
 * @power: for hibernation.
 * @hibernating: changed by @power alone.
 * @filling: pages that fills have now.
 * @admit: what is worth caching.
 * @guard: the writes that fills must not cross.
 */
struct ccs_cache {
	struct ccs_front front;
	struct ccs_opened opened;
	u32 slots;
	struct bio_set clones;
	struct workqueue_struct *wq;
	struct notifier_block power;
	bool hibernating;
	atomic_t filling ____cacheline_aligned_in_smp;
	struct ccs_admit admit;
	struct ccs_guard guard;
};

/* The slots from @first up to @end. */
struct ccs_span {
	u32 first;
	u32 end;
};

/* The slots that what is left of @bio touches, as far as they can be cached. */
static inline struct ccs_span ccs_bio_span(struct ccs_cache *cache, struct bio *bio)
{
	sector_t first = bio->bi_iter.bi_sector >> PAGE_SECTORS_SHIFT;
	sector_t end = (bio_end_sector(bio) + PAGE_SECTORS - 1) >> PAGE_SECTORS_SHIFT;

	return (struct ccs_span){ min_t(u64, first, cache->slots), min_t(u64, end, cache->slots) };
}

/* Give a read its part of @page, the one that it has got to, and move it on. */
static inline void ccs_bio_give(struct bio *bio, const void *page)
{
	u32 offset = offset_in_page(bio->bi_iter.bi_sector << SECTOR_SHIFT);
	struct bvec_iter iter, part = bio->bi_iter;
	struct bio_vec piece;

	part.bi_size = min_t(u32, part.bi_size, PAGE_SIZE - offset);
	__bio_for_each_segment(piece, bio, iter, part) {
		memcpy_to_bvec(&piece, page + offset);
		offset += piece.bv_len;
	}
	bio_advance(bio, part.bi_size);
}

#endif
