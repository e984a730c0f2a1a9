// SPDX-License-Identifier: GPL-2.0-only
#include "ccswap/policy/plan.h"
#include "unit.h"

static void depths_map_to_the_range_that_holds_them(void)
{
	u64 unit = 1000;
	int i;

	for (i = 1; i < CCS_DEPTHS; i++) {
		EXPECT(ccs_depth_index(ccs_depth_start(i, unit), unit), ==, i);
		EXPECT(ccs_depth_index(ccs_depth_start(i, unit) - 1, unit), ==, i - 1);
	}
	EXPECT(ccs_depth_index(U64_MAX, 1), ==, CCS_DEPTHS - 1);
}

/* Twice RAM's worth of pages, in use at random, beside a very slow disk. */
static struct ccs_plan plan_for(u64 ram)
{
	struct ccs_plan plan = {};
	struct ccs_view view = {
		.unit = ram / 32, .dirty = CCS_ONE,
		.stored = 2 * ram, .pool = ram / 2, .left = ram / 2,
		.least = ram / 100, .most = ram * 7 / 10,
		.group_max = 8, .may_dense_in = true, .has_disk = true,
		.fast = { 87, 35000, 6000 },
		.dense = { 58, 140000, 60000 },
		.disk = { 0, 163840, U32_MAX },
	};
	int i;

	for (i = 0; i < ccs_depth_index(view.stored, view.unit); i++)
		view.hits[i] = (ccs_depth_start(i + 1, 1) - ccs_depth_start(i, 1)) * ram / 128;
	ccs_plan_update(&plan, &view);
	return plan;
}

static void a_terabyte_is_planned_like_a_gigabyte(void)
{
	struct ccs_plan small = plan_for(BIT(18)), large = plan_for(BIT(28));

	EXPECT(large.spill, ==, false);
	EXPECT(large.group, ==, small.group);
	EXPECT(llabs((s64)(large.target / 1024 - small.target)), <, BIT(18) / 100);
}

/* After a program has ended, the history may be deeper than what is stored. */
static void a_scan_deeper_than_the_store_counts_as_its_deepest(void)
{
	struct ccs_view view = {
		.unit = 1000, .dirty = CCS_ONE, .in_order = CCS_ONE,
		.pool = 400, .left = 500, .least = 10, .most = 450,
		.group_max = 8, .has_disk = true,
		.fast = { 87, 35000, 6000 },
		.dense = { 58, 140000, 60000 },
		.disk = { 0, 163840, 2000000 },
	};

	for (view.stored = 2100; view.stored < 3000; view.stored += 100) {
		struct ccs_plan within = {}, beyond = {};

		view.hits[2] = 1000;
		view.hits[6] = 0;
		ccs_plan_update(&within, &view);
		view.hits[2] = 0;
		view.hits[6] = 1000;
		ccs_plan_update(&beyond, &view);
		EXPECT(beyond.target, ==, within.target);
		EXPECT(beyond.holds, ==, within.holds);
	}
}

/* Any order of magnitude up to @most, and often one of the two ends. */
static u64 any_up_to(u64 most)
{
	u64 value = (u64)random_below(U32_MAX) << 32 | random_below(U32_MAX);

	if (!random_below(4))
		return random_below(2) * most;
	return value % (most + 1) >> random_below(ilog2(most + 1) + 1);
}

static struct ccs_cost any_cost(void)
{
	return (struct ccs_cost){
		1 + random_below(CCS_ONE), any_up_to(U32_MAX), any_up_to(U32_MAX)
	};
}

/* The figures are read one after another, so they need not agree with each other. */
static struct ccs_view any_view(u64 ram)
{
	struct ccs_view view = {
		.unit = ram / 32,
		.refaults = any_up_to(U32_MAX), .fresh = any_up_to(U32_MAX),
		.grown = any_up_to(U32_MAX),
		.in_order = any_up_to(CCS_ONE), .dirty = any_up_to(CCS_ONE),
		.released = any_up_to(CCS_ONE),
		.stored = any_up_to(U32_MAX), .loose = any_up_to(U32_MAX),
		.pooled = any_up_to(U32_MAX),
		.pool = any_up_to(ram), .left = any_up_to(ram), .least = any_up_to(ram),
		.group_max = random_below(17), .may_dense_in = random_below(2),
		.has_disk = random_below(2),
		.fast = any_cost(), .dense = any_cost(), .disk = any_cost(),
	};

	view.most = view.least + any_up_to(ram - view.least);
	view.dense.size = min(view.dense.size, view.fast.size);
	view.always_keeps = !view.dirty && random_below(2);
	for (int i = 0; i < CCS_DEPTHS; i++)
		view.hits[i] = random_below(2) ? any_up_to(U32_MAX) : 0;
	return view;
}

/* The planner is compiled so that any sum or product that wraps ends the test. */
static void any_figures_up_to_16_terabytes_give_a_plan_within_the_limits(void)
{
	struct ccs_plan plan = {};

	for (int round = 0; round < 30000; round++) {
		struct ccs_view view = any_view(BIT_ULL(14 + round % 19));

		ccs_plan_update(&plan, &view);
		EXPECT(plan.target, >=, view.least);
		EXPECT(plan.target, <=, view.most);
		EXPECT(plan.group, >=, 1);
		EXPECT(plan.group, <=, max(view.group_max, 1U));
		EXPECT(plan.holds, <=, plan.target * CCS_ONE);
		EXPECT(plan.group_out, <=, view.group_max);
		EXPECT(plan.raw_out, <=, view.has_disk);
		EXPECT(plan.spill, <=, view.has_disk);
		EXPECT(plan.dense_in, <=, view.may_dense_in);
		EXPECT(plan.keep, >=, view.always_keeps);
	}
}

/* Pages that are only read, in a pool that holds them all. */
static bool keeps_copies(u32 dirty, u32 released)
{
	struct ccs_plan plan = {};
	struct ccs_view view = {
		.unit = 1000, .hits = { 1000, 1000, 1000, 1000 },
		.dirty = dirty, .released = released,
		.stored = 4000, .pool = 20000, .left = 2000, .least = 20000, .most = 20000,
		.fast = { 87, 35000, 6000 },
	};

	ccs_plan_update(&plan, &view);
	return plan.keep;
}

static void slots_that_the_kernel_frees_do_not_stop_other_copies_being_kept(void)
{
	EXPECT(keeps_copies(0, CCS_ONE / 2), ==, true);
	EXPECT(keeps_copies(CCS_ONE / 2, 0), ==, false);
	EXPECT(keeps_copies(0, CCS_ONE), ==, false);
}

/* Three times RAM's worth of pages, gone through in order and changed. */
static struct ccs_plan plan_for_a_scan(struct ccs_cost fast, struct ccs_cost disk)
{
	struct ccs_plan plan = {};
	struct ccs_view view = {
		.unit = 500, .in_order = CCS_ONE * 15 / 16, .dirty = CCS_ONE,
		.stored = 48000, .pooled = 200, .pool = 160, .left = 16000,
		.least = 160, .most = 12000, .refaults = 100,
		.group_max = 8, .may_dense_in = true, .has_disk = true,
		.fast = fast, .dense = { fast.size * 3 / 5, 7 * fast.write, 10 * fast.read },
		.disk = disk,
	};

	view.hits[ccs_depth_index(view.stored - 1, view.unit)] = 10000;
	ccs_plan_update(&plan, &view);
	return plan;
}

static void a_codec_is_used_only_where_the_disk_is_slow_enough_to_repay_it(void)
{
	struct ccs_cost text = { 200, 34000, 9000 }, pointers = { 45, 12000, 7000 };
	struct ccs_cost quick = { 0, 40000, 600000 }, slow = { 0, 800000, 5000000 };

	EXPECT(plan_for_a_scan(text, quick).raw_out, ==, true);
	EXPECT(plan_for_a_scan(text, quick).ration, ==, true);
	EXPECT(plan_for_a_scan(pointers, quick).raw_out, ==, false);
	EXPECT(plan_for_a_scan(pointers, quick).group_out, ==, 0);
	EXPECT(plan_for_a_scan(text, slow).raw_out, ==, false);
	EXPECT(plan_for_a_scan(text, slow).group_out, ==, 8);
}

/* A program fills memory with pages of this cost, and has read none back yet. */
static struct ccs_plan plan_for_growth(struct ccs_cost fast, struct ccs_cost disk)
{
	u32 pool = 3000, stored = pool * CCS_ONE / fast.size;
	struct ccs_plan plan = { .target = pool, .group = 1 };
	struct ccs_view view = {
		.unit = 500, .in_order = CCS_ONE / 2, .dirty = CCS_ONE,
		.fresh = stored, .grown = pool,
		.stored = stored, .pooled = stored, .loose = stored, .pool = pool, .left = 12000,
		.least = 160, .most = 11000, .refaults = 40,
		.group_max = 8, .may_dense_in = true, .has_disk = true,
		.fast = fast, .dense = { fast.size * 2 / 3, 5 * fast.write, 8 * fast.read },
		.disk = disk,
	};

	ccs_plan_update(&plan, &view);
	return plan;
}

static void a_pool_does_not_grow_on_the_pages_that_it_pushes_out_itself(void)
{
	struct ccs_cost text = { 206, 34000, 9000 }, pointers = { 45, 12000, 7000 };
	struct ccs_cost quick = { 0, 46000, 600000 }, slow = { 0, 550000, 5000000 };

	EXPECT(plan_for_growth(text, quick).spill, ==, true);
	EXPECT(plan_for_growth(pointers, quick).spill, ==, false);
	EXPECT(plan_for_growth(text, slow).spill, ==, false);
}

int main(void)
{
	RUN("plan", depths_map_to_the_range_that_holds_them);
	RUN("plan", a_terabyte_is_planned_like_a_gigabyte);
	RUN("plan", a_scan_deeper_than_the_store_counts_as_its_deepest);
	RUN("plan", any_figures_up_to_16_terabytes_give_a_plan_within_the_limits);
	RUN("plan", slots_that_the_kernel_frees_do_not_stop_other_copies_being_kept);
	RUN("plan", a_codec_is_used_only_where_the_disk_is_slow_enough_to_repay_it);
	RUN("plan", a_pool_does_not_grow_on_the_pages_that_it_pushes_out_itself);
	return exit_status();
}
