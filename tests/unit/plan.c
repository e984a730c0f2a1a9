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

int main(void)
{
	RUN("plan", depths_map_to_the_range_that_holds_them);
	RUN("plan", a_terabyte_is_planned_like_a_gigabyte);
	RUN("plan", a_scan_deeper_than_the_store_counts_as_its_deepest);
	return exit_status();
}
