// SPDX-License-Identifier: GPL-2.0-only
/* Which pages go to the backing next. */
#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>

#include "alloc/pool.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/table.h"
#include "control.h"
#include "gather.h"
#include "scan.h"

/* A scan takes the oldest of this many parts of the pool, or more if it must. */
#define PARTS		8

/* With writes waiting and the disk idle, a batch spends this long on grouping. */
#define GROUPING_TIME	(HZ / 5)

/* The slots of a window that are to go, and their size in the pool. */
struct choice {
	struct ccs_gather *gather;
	u64 slots;
	u32 bytes;
	int node;
};

static enum ccs_mark mark_of(struct ccs_gather *gather)
{
	return gather->scan == &gather->bypassing ? CCS_MARK_OLDEST : CCS_MARK_POOLED;
}

static bool is_wanted(struct ccs_gather *gather, struct ccs_leaf *leaf, u32 slot)
{
	struct ccs_store *store = gather->control->store;

	if (gather->scan->owner)
		return ccs_is_charged_to(&store->owners, gather->scan->owner,
					 *ccs_leaf_entry(leaf, slot));
	return !gather->spared ||
	       READ_ONCE(ccs_owner_of(store, leaf, slot)->protection) < gather->spared;
}

static enum ccs_walk choose(struct ccs_leaf *leaf, u32 window, void *arg)
{
	struct choice *choice = arg;
	struct ccs_gather *gather = choice->gather;
	struct ccs_store *store = gather->control->store;
	bool keeps_mark = false;
	int i;

	if (gather->scan->owner && ccs_leaf_lacks(leaf, gather->scan->owner->id))
		return CCS_WALK_NEXT_LEAF;
	for (i = 0; i < CCS_WINDOW; i++) {
		struct ccs_entry entry = *ccs_leaf_entry(leaf, window + i);
		bool old;

		if (!ccs_is_pooled(entry))
			continue;
		old = ccs_age_reached(&store->ages, entry, gather->scan->cutoff);
		keeps_mark |= gather->scan != &gather->bypassing ||
			      ccs_age_reached(&store->ages, entry, ccs_age_horizon(&store->ages));
		if (!old || entry.claim || (gather->scan->raw_only && entry.state != CCS_RAW) ||
		    !is_wanted(gather, leaf, window + i))
			continue;
		choice->slots |= BIT_ULL(i);
		choice->bytes += ccs_pool_len(store->pool, entry.place) / (entry.last + 1U);
	}
	if (!keeps_mark)
		ccs_table_unmark(&store->table, leaf, window, mark_of(gather));
	choice->node = ccs_leaf_node(leaf);
	return choice->slots ? CCS_WALK_STOP : CCS_WALK_NEXT_WINDOW;
}

static struct choice choose_again(struct ccs_gather *gather, u32 window)
{
	struct ccs_table *table = &gather->control->store->table;
	struct ccs_leaf *leaf = ccs_table_lock(table, window);
	struct choice choice = { gather };

	if (leaf)
		choose(leaf, window, &choice);
	ccs_table_unlock(table, window, leaf);
	return choice;
}

/* Have the next windows grouped, as many as @order needs and the workers can take. */
static void look_ahead(struct ccs_gather *gather, const struct ccs_order *order, unsigned int group)
{
	struct ccs_gather_scan *scan = gather->scan;

	while (gather->ahead < order->bytes &&
	       gather->pipeline.count < (group ? gather->pipeline.size : 1)) {
		struct choice choice = { gather };

		if (!ccs_table_walk(&gather->control->store->table, mark_of(gather), &scan->hand,
				    choose, &choice))
			return;
		ccs_pipeline_add(&gather->pipeline, &(struct ccs_move){
			.window = scan->hand,
			.owner = scan->owner ? scan->owner->id : CCS_ANY_OWNER,
			.node = choice.node,
			.bytes = choice.bytes,
			.cutoff = scan->cutoff,
			.repack = order->tight ? CCS_REPACK_ANY_DEAD : CCS_REPACK_OVERSIZED,
			.pages = group,
			.urgent = true,
		});
		gather->ahead += choice.bytes;
		scan->hand += CCS_WINDOW;
	}
}

/* Each cutoff has two scans, since pages that do not compress leave first. */
static bool start_scan(struct ccs_gather *gather, u32 newest, int *parts)
{
	struct ccs_store *store = gather->control->store;
	struct ccs_gather_scan *scan = gather->scan;

	if (scan->raw_only) {
		scan->raw_only = false;
	} else if (!*parts) {
		return false;
	} else if (scan == &gather->bypassing) {
		*parts = 0;
	} else if (scan == &gather->owned) {
		if (!ccs_owner_oldest(&store->owners, scan->owner, &store->table, &store->ages,
				      CCS_POOLED, &scan->cutoff))
			return false;
		*parts /= 2;
	} else {
		scan->cutoff = ccs_age_oldest(&store->ages, CCS_POOLED, *parts);
		if ((s32)(scan->cutoff - newest) > 0)
			scan->cutoff = newest;
		scan->raw_only = ccs_stat_read(store->stats, CCS_RAW);
		*parts /= 2;
	}
	scan->hand = 0;
	scan->taken = 0;
	return true;
}

/* The scan that was under way will go on from the first window that it has not had. */
static void switch_scan(struct ccs_gather *gather, struct ccs_gather_scan *scan)
{
	if (gather->is_ready || gather->pipeline.count)
		gather->scan->hand = gather->scan->taken;
	ccs_pipeline_drain(&gather->pipeline);
	gather->ahead = 0;
	gather->is_ready = false;
	gather->scan = scan;
}

void ccs_gather_reset(struct ccs_gather *gather)
{
	switch_scan(gather, &gather->oldest);
	gather->oldest = (struct ccs_gather_scan){ .hand = CCS_WALK_END };
}

/* Returns false if the batch is full. */
static bool take_window(struct ccs_gather *gather, struct ccs_batch *batch, u64 slots)
{
	for (; slots; slots &= slots - 1)
		if (!ccs_batch_take(batch, gather->scan->taken + __ffs64(slots)))
			return false;
	gather->scan->taken += CCS_WINDOW;
	return true;
}

/* Whether writes are waiting for the disk, and the disk for the CPU. */
static bool is_late(struct ccs_control *control, struct ccs_batch *sent)
{
	return ccs_urgency(control) >= CCS_THROTTLE &&
	       (!sent->in_flight || completion_done(&sent->done));
}

static void fill(struct ccs_gather *gather, struct ccs_gather_scan *scan, struct ccs_batch *batch,
		 struct ccs_batch *sent, struct ccs_order *order)
{
	unsigned long deadline = jiffies + GROUPING_TIME;
	struct ccs_move move;
	struct choice choice;
	int parts = PARTS;
	u32 count = 0;

	if (scan != gather->scan)
		switch_scan(gather, scan);
	gather->spared = order->spared;

	while (order->bytes > 0) {
		bool late = time_after(jiffies, deadline) && is_late(gather->control, sent);

		look_ahead(gather, order,
			   late ? 0 : min(order->group, READ_ONCE(gather->control->group_max)));
		if (gather->is_ready) {
			choice = choose_again(gather, scan->taken);
			order->bytes -= choice.bytes;
		} else if (ccs_pipeline_take(&gather->pipeline, &move)) {
			scan->taken = move.window;
			choice = choose_again(gather, scan->taken);
			gather->ahead -= move.bytes;
			order->bytes -= move.bytes;
		} else {
			/* The oldest may all be on their way already. */
			if (batch->count != count && !scan->raw_only) {
				count = batch->count;
				parts = PARTS;
			}
			if (!start_scan(gather, order->newest, &parts))
				return;
			continue;
		}

		gather->is_ready = !take_window(gather, batch, choice.slots);
		if (gather->is_ready) {
			order->bytes += choose_again(gather, scan->taken).bytes;
			return;
		}
	}
}

void ccs_gather(struct ccs_gather *gather, struct ccs_batch *batch, struct ccs_batch *sent,
		struct ccs_order *order)
{
	struct ccs_owner *owner = order->owner;

	if (owner) {
		gather->owned = (struct ccs_gather_scan){
			.hand = owner->to_backing.slot, .taken = owner->to_backing.slot,
			.cutoff = owner->to_backing.cutoff, .owner = owner
		};
		fill(gather, &gather->owned, batch, sent, order);
		switch_scan(gather, &gather->oldest);
		owner->to_backing = (struct ccs_hand){ gather->owned.hand, gather->owned.cutoff };
	} else if (order->bypassing) {
		/* The horizon moves on, and pages with it. */
		gather->bypassing.cutoff = order->newest;
		fill(gather, &gather->bypassing, batch, sent, order);
	} else {
		if ((s32)(gather->oldest.cutoff - order->newest) > 0)
			ccs_gather_reset(gather);
		fill(gather, &gather->oldest, batch, sent, order);
	}
}

int ccs_gather_init(struct ccs_gather *gather, struct ccs_control *control,
		    struct ccs_workers *workers)
{
	gather->control = control;
	ccs_gather_reset(gather);
	return ccs_pipeline_init(&gather->pipeline, workers);
}

void ccs_gather_exit(struct ccs_gather *gather)
{
	ccs_pipeline_exit(&gather->pipeline);
}
