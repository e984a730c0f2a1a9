// SPDX-License-Identifier: GPL-2.0-only
/* Which pages go to the backing next. */
#include <linux/bitops.h>
#include <linux/jiffies.h>
#include <linux/limits.h>
#include <linux/sched.h>

#include "alloc/pool.h"
#include "backing.h"
#include "batch.h"
#include "ccswap/age.h"
#include "ccswap/dense.h"
#include "ccswap/device.h"
#include "ccswap/entry.h"
#include "ccswap/stats.h"
#include "ccswap/table.h"
#include "gather.h"
#include "writeback.h"

#define LAP_OVER	U32_MAX

/* A lap takes the oldest of this many parts of the pool, or more if it must. */
#define PARTS		8

/* With writes waiting and the disk idle, a batch spends this long on grouping. */
#define GROUPING_TIME	(HZ / 5)

/* The slots at the hand that are to go, and their size in the pool. */
struct choice {
	u64 slots;
	size_t bytes;
};

void ccs_gather_reset(struct ccs_gather *gather)
{
	gather->hand = LAP_OVER;
	gather->raw_only = false;
}

/* Returns false if there is nothing in the pool from the whole leaf. */
static bool choose(struct ccs_device *dev, struct ccs_gather *gather, struct choice *choice)
{
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, gather->hand);
	bool any = leaf && leaf->pooled;
	int i;

	*choice = (struct choice){};
	for (i = 0; any && i < CCS_WINDOW; i++) {
		struct ccs_entry entry = *ccs_leaf_entry(leaf, gather->hand + i);

		if (!ccs_is_pooled(entry) || entry.claim ||
		    (gather->raw_only && entry.state != CCS_RAW) ||
		    !ccs_age_reached(&dev->ages, entry, gather->cutoff))
			continue;
		choice->slots |= BIT_ULL(i);
		choice->bytes += ccs_pool_len(dev->pool, entry.place) / (entry.last + 1U);
	}
	ccs_table_unlock(&dev->table, gather->hand, leaf);
	return any;
}

static bool find_window(struct ccs_device *dev, struct ccs_gather *gather, struct choice *choice)
{
	while (gather->hand != LAP_OVER && ccs_table_next(&dev->table, &gather->hand)) {
		if (!choose(dev, gather, choice))
			gather->hand = ccs_leaf_end(gather->hand);
		else if (!choice->slots)
			gather->hand += CCS_WINDOW;
		else
			return true;
		gather->ready = false;
		cond_resched();
	}
	gather->hand = LAP_OVER;
	return false;
}

/* Each cutoff has two laps, since pages that do not compress leave first. */
static bool start_lap(struct ccs_device *dev, struct ccs_gather *gather, u32 newest, int *parts)
{
	if (gather->raw_only) {
		gather->raw_only = false;
	} else if (*parts) {
		gather->cutoff = ccs_age_oldest(&dev->ages, CCS_POOLED, *parts);
		if ((s32)(gather->cutoff - newest) > 0)
			gather->cutoff = newest;
		gather->raw_only = ccs_stat_read(dev->stats, CCS_RAW);
		*parts /= 2;
	} else {
		return false;
	}
	gather->hand = 0;
	gather->ready = false;
	return true;
}

/* Returns false if the batch is full. */
static bool take_window(struct ccs_gather *gather, struct ccs_batch *batch, u64 slots)
{
	for (; slots; slots &= slots - 1)
		if (!ccs_batch_take(batch, gather->hand + __ffs64(slots)))
			return false;
	gather->hand += CCS_WINDOW;
	gather->ready = false;
	return true;
}

void ccs_gather(struct ccs_gather *gather, struct ccs_batch *batch, struct ccs_order *order)
{
	unsigned long hurry_at = jiffies + GROUPING_TIME;
	struct ccs_device *dev = batch->backing->dev;
	struct choice choice, left;
	int parts = PARTS;
	u32 count = 0;

	if ((s32)(gather->cutoff - order->newest) > 0)
		ccs_gather_reset(gather);
	while (order->bytes > 0) {
		if (!find_window(dev, gather, &choice)) {
			/* The oldest may all be on their way already. */
			if (batch->count != count && !gather->raw_only) {
				count = batch->count;
				parts = PARTS;
			}
			if (!start_lap(dev, gather, order->newest, &parts))
				return;
			continue;
		}

		order->bytes -= choice.bytes;
		if (!gather->ready &&
		    (time_before(jiffies, hurry_at) || !ccs_writeback_is_late(batch->backing))) {
			ccs_dense_window(dev, gather->hand, gather->cutoff, order->tight);
			choose(dev, gather, &choice);
		}
		gather->ready = true;
		if (!take_window(gather, batch, choice.slots)) {
			choose(dev, gather, &left);
			order->bytes += left.bytes;
			return;
		}
	}
}
