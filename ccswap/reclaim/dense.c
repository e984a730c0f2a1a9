// SPDX-License-Identifier: GPL-2.0-only
/* Making pages dense while someone waits: when the pool must shrink, and on request. */
#include <linux/bitops.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/workqueue.h>

#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/state.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/stream.h"
#include "ccswap/store/table.h"
#include "dense.h"

/* A scan takes the oldest of this many parts of the loose pages. */
#define SCAN_PARTS	8

/* Recompressing a window frees about so many pages. */
#define WINDOW_FREES	(CCS_WINDOW / 8)

void ccs_dense_note(struct ccs_dense *dense, enum ccs_finding finding)
{
	if (finding == CCS_SMALL_GROUPS && READ_ONCE(dense->control->group_max) < 2)
		return;
	if (!test_bit(finding, &dense->findings))
		set_bit(finding, &dense->findings);
	ccs_idle_note(&dense->idle, finding);
}

static bool take_finding(struct ccs_dense *dense, enum ccs_finding finding)
{
	return test_and_clear_bit(finding, &dense->findings);
}

static bool is_small(struct ccs_dense *dense, unsigned int pages)
{
	return pages * 2 <= READ_ONCE(dense->control->group_max);
}

static bool start_scan(struct ccs_dense *dense, unsigned int pages, bool exhaustive)
	__must_hold(&dense->lock)
{
	struct ccs_store *store = dense->control->store;
	struct ccs_move scan = { .cutoff = ccs_age_now(&store->ages), .urgent = true };
	u64 loose = ccs_stat_read(store->stats, CCS_STAT_LOOSE);

	/* While pages can leave, small groups are merged only on their way to the backing. */
	if (loose < CCS_FEW_PAGES && !is_small(dense, pages) && !ccs_may_spill(dense->control) &&
	    take_finding(dense, CCS_SMALL_GROUPS))
		scan.repack = CCS_REPACK_OVERSIZED;
	else if (exhaustive && (take_finding(dense, CCS_HOLEY_GROUPS) || loose))
		scan.repack = CCS_REPACK_HOLEY;
	else if (!exhaustive &&
		 (take_finding(dense, CCS_MOSTLY_DEAD_GROUPS) || loose >= CCS_FEW_PAGES))
		scan.cutoff = loose < CCS_FEW_PAGES ? ccs_age_none(&store->ages) :
			      ccs_age_oldest(&store->ages, CCS_LOOSE, SCAN_PARTS);
	else
		return false;
	dense->scan = scan;
	return true;
}

/* Begin as many moves as @sc calls for. */
static void begin_moves(struct ccs_dense *dense, const struct ccs_scan_control *sc)
	__must_hold(&dense->lock)
{
	unsigned int group_max = READ_ONCE(dense->control->group_max);
	struct ccs_pipeline *pipeline = &dense->pipeline;
	unsigned int width = clamp_t(u64, sc->nr_to_reclaim / WINDOW_FREES, 1, pipeline->size);
	struct ccs_move move;

	dense->scan.pages = sc->group;
	while (pipeline->count < width) {
		move = dense->unfinished;
		dense->unfinished.chosen = 0;
		if (!move.chosen &&
		    !ccs_scan_next(dense->control->store, &dense->scan, group_max, &move))
			return;
		ccs_pipeline_add(pipeline, &move);
	}
}

/* Go on with the scan until a move has dealt with pages. Returns how many, or -ENOMEM. */
static int advance(struct ccs_dense *dense, const struct ccs_scan_control *sc)
	__must_hold(&dense->lock)
{
	/* Those that an earlier step began say nothing about the memory that there is now. */
	int stale = dense->pipeline.count, err = 0;
	struct ccs_move move;

	for (;; stale--) {
		if (!err)
			begin_moves(dense, sc);
		if (!ccs_pipeline_take(&dense->pipeline, &move))
			return err;
		if (move.chosen)
			dense->unfinished = move;
		if (move.result > 0)
			return move.result;
		if (move.result && stale <= 0)
			err = move.result;
	}
}

bool ccs_dense_step(struct ccs_dense *dense, const struct ccs_scan_control *sc, bool exhaustive)
{
	int done;

	if (!sc->group || !READ_ONCE(dense->control->group_max))
		return false;
	mutex_lock(&dense->lock);
	done = advance(dense, sc);
	if (!done && start_scan(dense, sc->group, exhaustive))
		done = advance(dense, sc);
	mutex_unlock(&dense->lock);
	if (done > 0 && is_small(dense, sc->group))
		ccs_dense_note(dense, CCS_SMALL_GROUPS);
	return done > 0;
}

/* Two callers may take the same window, which is a step for both. */
bool ccs_dense_step_for(struct ccs_dense *dense, struct ccs_owner *owner)
{
	unsigned int group_max = READ_ONCE(dense->control->group_max);
	struct ccs_store *store = dense->control->store;
	struct ccs_move move, scan = {
		.window = READ_ONCE(owner->to_dense.slot),
		.cutoff = READ_ONCE(owner->to_dense.cutoff),
		.owner = owner->id,
		.pages = group_max,
		.urgent = true,
	};

	if (!group_max || ccs_owner_stat(owner, CCS_OWNED_LOOSE) < CCS_FEW_PAGES)
		return false;
	if (!ccs_scan_next(store, &scan, group_max, &move)) {
		scan.window = 0;
		if (!ccs_owner_oldest(&store->owners, owner, &store->table, &store->ages, CCS_LOOSE,
				      &scan.cutoff) ||
		    !ccs_scan_next(store, &scan, group_max, &move))
			return false;
	}
	WRITE_ONCE(owner->to_dense.slot, scan.window);
	WRITE_ONCE(owner->to_dense.cutoff, scan.cutoff);
	ccs_workers_run(&dense->workers, &move);
	return move.result >= 0;
}

void ccs_dense_split(struct ccs_dense *dense, u32 slot, unsigned int pages)
{
	struct ccs_move move = {
		.window = round_down(slot, CCS_WINDOW),
		.pages = pages,
		.exact = true,
		.urgent = true,
	};
	struct ccs_store *store = dense->control->store;
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, slot);

	if (leaf && ccs_leaf_entry(leaf, slot)->last >= pages)
		move.chosen = ccs_sharers(leaf, slot);
	ccs_table_unlock(&store->table, slot, leaf);
	if (!move.chosen)
		return;
	/* If not now, a later read will come back to it. */
	move.cutoff = ccs_age_none(&store->ages);
	ccs_workers_try(&dense->workers, &move);
	ccs_dense_note(dense, CCS_SMALL_GROUPS);
}

static int run_through(struct ccs_control *control, struct ccs_pipeline *pipeline)
{
	struct ccs_move move, scan = {
		.cutoff = ccs_age_now(&control->store->ages),
		.repack = CCS_REPACK_OVERSIZED,
		.pages = CCS_GROUP_MAX,
	};
	unsigned int group_max;
	int tries = 0;

	while ((group_max = READ_ONCE(control->group_max))) {
		if (!READ_ONCE(control->store->live))
			return -ENODEV;
		if (signal_pending(current))
			return -EINTR;
		while (pipeline->count < pipeline->size &&
		       ccs_scan_next(control->store, &scan, group_max, &move))
			ccs_pipeline_add(pipeline, &move);
		if (!ccs_pipeline_take(pipeline, &move))
			break;
		if (ccs_idle_pause(control, &move, &tries))
			return -ENOMEM;
		if (move.chosen)
			ccs_pipeline_add(pipeline, &move);
	}
	return 0;
}

int ccs_dense_all(struct ccs_dense *dense)
{
	struct ccs_pipeline pipeline;
	int err = ccs_pipeline_init(&pipeline, &dense->workers) ?:
		  run_through(dense->control, &pipeline);

	ccs_pipeline_exit(&pipeline);
	return err;
}

/* The caller keeps other changes of setting out. On failure nothing has changed. */
int ccs_dense_configure(struct ccs_dense *dense, const struct ccs_recipe *recipe,
			u64 cold_after, unsigned long pool_pages)
{
	struct ccs_store *store = dense->control->store;

	if (!ccs_recipe_equal(&dense->recipe, recipe) &&
	    ((recipe->pages && ccs_streams_enable(recipe->codec)) ||
	     ccs_workers_configure(&dense->workers, store, recipe)))
		return -ENOMEM;
	dense->recipe = *recipe;
	WRITE_ONCE(dense->control->group_max, recipe->pages);
	ccs_ages_tune(&store->ages, cold_after, pool_pages);
	ccs_idle_configure(&dense->idle, recipe, cold_after);
	return 0;
}

int ccs_dense_init(struct ccs_dense *dense, struct ccs_control *control)
{
	dense->control = control;
	dense->scan.window = CCS_WALK_END;
	mutex_init(&dense->lock);
	ccs_idle_init(&dense->idle, control);
	return ccs_workers_init(&dense->workers, control->store->name) ?:
	       ccs_pipeline_init(&dense->pipeline, &dense->workers);
}

void ccs_dense_drain(struct ccs_dense *dense)
{
	drain_workqueue(dense->workers.wq);
}

void ccs_dense_exit(struct ccs_dense *dense)
{
	ccs_pipeline_exit(&dense->pipeline);
	ccs_workers_exit(&dense->workers);
	ccs_idle_exit(&dense->idle);
}
