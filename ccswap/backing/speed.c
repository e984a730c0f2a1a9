// SPDX-License-Identifier: GPL-2.0-only
/*
 * Timing a few reads of a new backing. Without them the first plans would be made for
 * a slow disk, and would not use a fast one until the pool had filled RAM.
 */
#include <linux/bio.h>
#include <linux/gfp.h>
#include <linux/ktime.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "ccswap/store/costs.h"
#include "ccswap/store/scale.h"
#include "space.h"
#include "speed.h"

#define PLACES	4

/* Returns the nanoseconds, or 0 on failure. */
static u64 time_read(struct ccs_log *log, u32 segment, u32 count, struct page **pages)
{
	struct bio *bio = bio_alloc(log->opened.bdev, count, REQ_OP_READ, GFP_KERNEL);
	u64 began;
	int err;

	bio->bi_iter.bi_sector = ccs_sector(log, segment, 0);
	while (count--)
		__bio_add_page(bio, *pages++, PAGE_SIZE, 0);
	began = ktime_get_ns();
	err = submit_bio_wait(bio);
	bio_put(bio);
	return err ? 0 : ktime_get_ns() - began;
}

/* The quickest of each kind counts, since the disk may have had to wake up. */
void ccs_measure_speed(struct ccs_log *log, struct page **pages)
{
	u32 stride = log->space.count / (2 * PLACES + 1), i;
	struct ccs_tier_costs *disk = &log->store->costs.disk;
	u64 small = U32_MAX, large = U32_MAX;

	for (i = 0; i < PLACES && small && large; i++) {
		small = min(small, time_read(log, (2 * i + 1) * stride, 1, pages));
		large = min(large, time_read(log, (2 * i + 2) * stride, CCS_SEGMENT_PAGES, pages));
	}
	if (!small || !large)
		return;
	ccs_cost_assume(&disk->read, small);
	ccs_cost_assume(&disk->write, div_u64(large * CCS_WRITE_OVER_READ, CCS_SEGMENT_PAGES));
}
