// SPDX-License-Identifier: GPL-2.0-only
/* What sets the plan: the module's policy as the driver calls it, or a baseline. */
#include "sim.h"

#define UPDATE_HITS	512
#define CLASSIC_CELL	2	/* pages */

void rule_init(struct sim *sim)
{
	sim->view.unit = RAM / 32;
	sim->view.least = PERCENT(1);
	sim->view.most = PERCENT(70);
	sim->view.group_max = GROUP;
	sim->view.may_dense_in = true;
	sim->plan = (struct ccs_plan){
		.target = sim->rule.kind == FIXED ? sim->rule.size : sim->view.most,
		.young = sim->rule.young,
		.group = GROUP,
		.group_out = GROUP,
		.spill = sim->rule.kind != ADAPTIVE,
	};
}

static struct ccs_area *area_of(struct sim *sim, struct sim_page *page)
{
	return ccs_area_find(&sim->areas, page->region + 1);
}

/* Two expense hits running stop growth, a third frees a cell, and a profit lets it grow. */
static void classic(struct sim *sim, bool expense)
{
	u64 pool = sim->now.pool;

	if (!expense) {
		sim->expense_run = 0;
		sim->plan.target = sim->view.most;
	} else if (++sim->expense_run == 2) {
		sim->plan.target = max(pool, sim->view.least);
	} else if (sim->expense_run == 3) {
		sim->plan.target = max(pool, sim->view.least + CLASSIC_CELL) - CLASSIC_CELL;
		sim->expense_run = 0;
	}
}

static bool is_rationed(struct sim *sim)
{
	return sim->plan.ration && sim->now.pool >= sim->plan.target - sim->plan.target / 8;
}

void rule_note_read(struct sim *sim, struct sim_page *page)
{
	u32 depth = page->counted ? history_depth(sim, page) : 0;
	bool hit = page->tier != DISK, expense = hit && depth < sim->now.pool;
	bool in_order = page - 1 == sim->last_read[page->region];

	sim->last_read[page->region] = page;
	sim->was_in_order = in_order;
	sim->now.expense += expense;
	sim->now.profit += hit && !expense;
	sim->now.misses += !hit;
	sim->now.region_misses[page->region] += !hit;
	if (sim->rule.kind == CLASSIC && hit)
		classic(sim, expense);
	if (sim->rule.kind != ADAPTIVE)
		return;
	if (!page->counted) {
		sim->view.refaults += !in_order;
		sim->since_decay += !in_order;
		return;
	}

	sim->view.hits[ccs_depth_index(depth, sim->view.unit)]++;
	sim->reads++;
	sim->reads_in_order += in_order;
	sim->new_hits++;
	sim->since_decay++;
	if (hit || !sim->plan.raw_out || !is_rationed(sim))
		ccs_area_note_read(&sim->areas, area_of(sim, page), hit, in_order);
}

/* A pool of dead pages sees neither writes nor hits, so these must drive the policy too. */
void rule_note_refault(struct sim *sim)
{
	sim->now.refaults++;
	sim->view.refaults++;
	sim->new_pages++;
	sim->since_decay++;
}

bool rule_admits(struct sim *sim, struct sim_page *page)
{
	return sim->rule.kind != ADAPTIVE || !is_rationed(sim) ||
	       ccs_area_admit(area_of(sim, page));
}

/* The baselines bring every page that compresses back into the pool, as an LRU cache does. */
bool rule_keeps(struct sim *sim, struct sim_page *page)
{
	if (page->tier == DENSE && page->group_pages > 1 && !sim->was_in_order &&
	    history_depth(sim, page) < sim->plan.young)
		return false;
	if (page->tier != DISK)
		return sim->plan.keep;
	if (page->content == NOISE)
		return true;
	if (sim->rule.kind != ADAPTIVE)
		return false;
	return !ccs_area_has_credit(area_of(sim, page)) ||
	       (sim->was_in_order && history_depth(sim, page) >= sim->plan.holds);
}

static void decay(struct sim *sim)
{
	int i;

	for (i = 0; i < CCS_DEPTHS; i++)
		sim->view.hits[i] /= 2;
	sim->view.refaults /= 2;
	sim->reads /= 2;
	sim->stayed /= 2;
	sim->view.grown /= 2;
	sim->reads_in_order /= 2;
	sim->evicted /= 2;
	sim->evicted_changed /= 2;
	sim->since_decay = 0;
	ccs_areas_decay(&sim->areas);
}

void rule_step(struct sim *sim)
{
	struct ccs_view *view = &sim->view;

	if (sim->rule.kind != ADAPTIVE)
		return;
	if (sim->since_decay >= RAM / 2)
		decay(sim);
	if (sim->new_pages < RAM / 32 && sim->new_hits < UPDATE_HITS)
		return;
	sim->new_pages = 0;
	sim->new_hits = 0;
	view->fresh = sim->stayed - min(sim->stayed, sim->reads);
	view->in_order = (sim->reads_in_order * CCS_ONE + CCS_ONE / 2) / (sim->reads + 1);
	view->dirty = (sim->evicted_changed + 1) * CCS_ONE / (sim->evicted + 1);
	view->stored = sim->counted - sim->copies;
	view->pooled = 0;
	for (int i = 0; i < REGIONS; i++)
		view->pooled += sim->now.pooled[i];
	view->loose = sim->young;
	view->grown = max_t(s64, view->grown + sim->now.pool - view->pool, 0);
	view->pool = sim->now.pool;
	view->left = RAM - sim->now.pool;
	ccs_plan_update(&sim->plan, view);
	ccs_areas_resize(&sim->areas, sim->plan.holds);
}
