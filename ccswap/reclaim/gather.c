// SPDX-License-Identifier: GPL-2.0-only
/* Which pages go to the backing next. */
#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/jiffies.h>

#include "alloc/pool.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/table.h"
#include "control.h"
#include "gather.h"

/* A scan takes the oldest of this many parts of the pool, or more if it must. */
#define PARTS		8

/* With writes waiting and the disk idle, a batch spends this long on grouping. */
#define GROUPING_TIME	(HZ / 5)

/* The slots at the hand that are to go, and their size in the pool. */
struct choice {
	struct ccs_store *store;
	struct ccs_gather *gather;
	u64 slots;
	size_t bytes;
};

void ccs_gather_reset(struct ccs_gather *gather)
{
	gather->hand = CCS_WALK_END;
	gather->raw_only = false;
}

static void choose(struct ccs_leaf *leaf, struct choice *choice)
	__must_hold(&choice->store->table)
{
	struct ccs_gather *gather = choice->gather;
	struct ccs_store *store = choice->store;
	int i;

	choice->slots = 0;
	choice->bytes = 0;
	for (i = 0; leaf && i < CCS_WINDOW; i++) {
		struct ccs_entry entry = *ccs_leaf_entry(leaf, gather->hand + i);

		if (!ccs_is_pooled(entry) || entry.claim ||
		    (gather->raw_only && entry.state != CCS_RAW) ||
		    !ccs_age_reached(&store->ages, entry, gather->cutoff))
			continue;
		choice->slots |= BIT_ULL(i);
		choice->bytes += ccs_pool_len(store->pool, entry.place) / (entry.last + 1U);
	}
}

static void choose_again(struct choice *choice)
{
	struct ccs_leaf *leaf = ccs_table_lock(&choice->store->table, choice->gather->hand);

	choose(leaf, choice);
	ccs_table_unlock(&choice->store->table, choice->gather->hand, leaf);
}

static enum ccs_walk visit_window(struct ccs_leaf *leaf, u32 slot, void *arg)
{
	struct choice *choice = arg;

	if (!leaf->pooled)
		return CCS_WALK_NEXT_LEAF;
	choose(leaf, choice);
	return choice->slots ? CCS_WALK_STOP : CCS_WALK_NEXT_WINDOW;
}

static bool find_window(struct choice *choice)
{
	struct ccs_gather *gather = choice->gather;
	u32 before = gather->hand;
	bool found = ccs_table_walk(&choice->store->table, &gather->hand, CCS_WALK_END,
				    visit_window, choice);

	if (gather->hand != before)
		gather->ready = false;
	return found;
}

/* Each cutoff has two scans, since pages that do not compress leave first. */
static bool start_scan(struct ccs_store *store, struct ccs_gather *gather, u32 newest, int *parts)
{
	if (gather->raw_only) {
		gather->raw_only = false;
	} else if (*parts) {
		gather->cutoff = ccs_age_oldest(&store->ages, CCS_POOLED, *parts);
		if ((s32)(gather->cutoff - newest) > 0)
			gather->cutoff = newest;
		gather->raw_only = ccs_stat_read(store->stats, CCS_RAW);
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

/* Whether writes are waiting for the disk, and the disk for the CPU. */
static bool is_late(struct ccs_control *control, struct ccs_batch *sent)
{
	return ccs_urgency(control) >= CCS_THROTTLE &&
	       (!sent->in_flight || completion_done(&sent->done));
}

void ccs_gather(struct ccs_gather *gather, struct ccs_batch *batch, struct ccs_batch *sent,
		struct ccs_order *order)
{
	unsigned long deadline = jiffies + GROUPING_TIME;
	struct ccs_control *control = gather->dense->control;
	struct choice choice = { control->store, gather };
	int parts = PARTS;
	u32 count = 0;

	if ((s32)(gather->cutoff - order->newest) > 0)
		ccs_gather_reset(gather);
	while (order->bytes > 0) {
		if (!find_window(&choice)) {
			/* The oldest may all be on their way already. */
			if (batch->count != count && !gather->raw_only) {
				count = batch->count;
				parts = PARTS;
			}
			if (!start_scan(control->store, gather, order->newest, &parts))
				return;
			continue;
		}

		order->bytes -= choice.bytes;
		if (!gather->ready && (time_before(jiffies, deadline) || !is_late(control, sent))) {
			ccs_dense_window(gather->dense, gather->hand, gather->cutoff, order->tight);
			choose_again(&choice);
		}
		gather->ready = true;
		if (!take_window(gather, batch, choice.slots)) {
			choose_again(&choice);
			order->bytes += choice.bytes;
			return;
		}
	}
}
