// SPDX-License-Identifier: GPL-2.0-only
/* Showing the planner what has been measured. */
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/string.h>

#include "ccswap/policy/decide.h"
#include "ccswap/store/costs.h"
#include "ccswap/store/history.h"
#include "ccswap/store/scale.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "view.h"

/* The pool takes this many parts more than its objects, for slack and the page table. */
#define OVERHEAD_PARTS	18

/* The page cache counts refaults by the page, and mostly reads several at once. */
#define REFAULTS_A_READ	4

static u32 or_else(const struct ccs_mean *mean, u32 few, u32 guess)
{
	return READ_ONCE(mean->samples) < few ? guess : READ_ONCE(mean->value);
}

static struct ccs_cost view_tier(const struct ccs_tier_costs *tier, struct ccs_cost guess)
{
	u32 size = or_else(&tier->size, CCS_FEW_SIZES, 0) / CCS_SIZE_FINER;

	return (struct ccs_cost){
		.size = clamp_t(u32, size ? size + size / OVERHEAD_PARTS : guess.size, 1, CCS_ONE),
		.write = or_else(&tier->write, CCS_FEW_TIMES, guess.write),
		.read = or_else(&tier->read, CCS_FEW_TIMES, guess.read),
	};
}

/* A tier that has hardly been used is guessed at from the fast one. */
static void view_costs(struct ccs_view *view, const struct ccs_costs *costs)
{
	u32 write = clamp_t(u32, READ_ONCE(costs->fast.write.value), 1, NSEC_PER_MSEC);

	view->fast = view_tier(&costs->fast, (struct ccs_cost){ CCS_ONE / 3, write, write / 4 });
	view->dense = view_tier(&costs->dense,
				(struct ccs_cost){ view->fast.size * 2 / 3, 5 * write, 2 * write });
	view->disk = view_tier(&costs->disk, (struct ccs_cost){ CCS_ONE, 4 * write, 100 * write });
	/* The two were measured on different pages. */
	view->dense.size = min(view->dense.size, view->fast.size);
}

/*
 * The pages that were made dense of late may be unlike the rest, and groups have holes.
 * So once most of the pool is dense, what those pages really take is a floor.
 */
static void heed_contents(struct ccs_view *view, u64 bytes)
{
	u64 dense = view->pooled - min(view->pooled, view->loose);
	u64 size = (bytes + div_u64(bytes, OVERHEAD_PARTS)) * CCS_ONE >> PAGE_SHIFT;

	if (dense <= view->loose || dense < CCS_FEW_SIZES)
		return;
	size = div64_u64(size - min(size, view->loose * view->fast.size), dense);
	view->dense.size = clamp_t(u64, size, view->dense.size, view->fast.size);
}

static u32 share(u32 part, u32 whole, u32 unknown)
{
	/* A few imagined events keep the first real ones from deciding it. */
	return min_t(u64, div64_u64((u64)part * CCS_ONE + 16 * unknown, whole + 16ULL), CCS_ONE);
}

static void view_history(struct ccs_view *view, const struct ccs_history *history)
{
	const u32 *recent = history->recent;
	u32 dirtied = share(recent[CCS_DIRTIED], recent[CCS_WANTED], CCS_ONE);
	u32 released = dirtied * share(recent[CCS_UNCHANGED], recent[CCS_COMPARED], 0) / CCS_ONE;
	u32 written = dirtied - released;
	u32 later = share(history->copies.spoilt, history->copies.judged, CCS_ONE / 2);

	view->unit = history->unit;
	memcpy(view->hits, recent, sizeof(view->hits));
	view->refaults = history->refaults / REFAULTS_A_READ + recent[CCS_RAW_MISSED];
	view->stored = history->stored;
	view->fresh = recent[CCS_STAMPED] - min(recent[CCS_STAMPED], recent[CCS_WANTED]);
	view->grown = min_t(u64, history->grown, U32_MAX);
	view->in_order = share(recent[CCS_IN_ORDER], recent[CCS_WANTED], CCS_ONE / 2);
	view->dirty = written + (CCS_ONE - dirtied) * later / CCS_ONE;
	view->released = released;
}

/*
 * A cache's pages stay clean, cost nothing to evict, and are worth nothing until they
 * are read again. With one refault imagined, a pool that has no hits gives way.
 */
static void view_as_cache(struct ccs_view *view)
{
	view->always_keeps = true;
	view->dirty = 0;
	view->released = 0;
	view->disk.write = 0;
	view->fresh = 0;
	view->loose = 0;
	view->refaults++;
}

struct ccs_view ccs_view_of(struct ccs_control *control, unsigned long least, bool may_dense_in)
{
	struct ccs_figures figures = ccs_control_figures(control, 0);
	struct ccs_store *store = control->store;
	struct ccs_view view = {
		.loose = ccs_stat_read(store->stats, CCS_STAT_LOOSE),
		.pooled = figures.pooled,
		.pool = figures.used,
		.left = ccs_pages_left(control),
		.least = min(least, ccs_pages_allowed(store)),
		.group_max = READ_ONCE(control->group_max),
		.may_dense_in = may_dense_in,
		.has_disk = ccs_may_spill(control),
	};

	view.most = max_t(u64, ccs_decide_ceiling(&figures), view.least);
	view_costs(&view, &store->costs);
	heed_contents(&view, ccs_stat_read(store->stats, CCS_STAT_COMPRESSED));
	view_history(&view, &store->history);
	if (control->inclusive)
		view_as_cache(&view);
	else
		view.stored -= min3(view.stored, view.left * ccs_view_lasting(&view) / CCS_ONE,
				    ccs_stat_read(store->stats, CCS_STAT_KEPT));
	return view;
}
