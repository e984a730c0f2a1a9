// SPDX-License-Identifier: GPL-2.0-only
#include "ccswap/policy/decide.h"
#include "unit.h"

/* With these, the floor is 8,000 pages, and its watermarks are at 8,500 and 9,000. */
#define LEFT(pages)	.used = 64000 - (pages), .all_pools = 64000 - (pages), .left = (pages), \
			.limit = ULONG_MAX

/* The limit's watermarks are at 1,400 and 1,500. */
#define USED(pages)	.used = (pages), .all_pools = (pages), .left = 64000, .limit = 1600

static const struct ccs_plan all_loose = { .target = 1000, .young = U64_MAX, .group = 4 };
static const struct ccs_plan all_fit = { .target = 1000, .young = 500, .group = 4 };
static const struct ccs_plan spills = {
	.target = 1000, .young = 500, .holds = 3000, .group = 4, .group_out = 8, .spill = true
};

static const struct ccs_plan as_they_are = {
	.target = 1000, .young = 2000, .holds = 2000, .group = 1, .spill = true
};

static const struct ccs_plan roomy = { .target = 1550, .young = 500, .group = 4 };

struct row {
	const char *name;
	struct ccs_figures figures;
	/* Urgency, pages, slack, group, evict, exhaustive. */
	struct ccs_scan_control expected;
};

static void check(const struct row *row)
{
	for (; row->name; row++) {
		struct ccs_scan_control sc = ccs_decide(&row->figures);

		EXPECT_FOR(row->name, sc.urgency, ==, row->expected.urgency);
		EXPECT_FOR(row->name, sc.nr_to_reclaim, ==, row->expected.nr_to_reclaim);
		EXPECT_FOR(row->name, sc.slack_parts, ==, row->expected.slack_parts);
		EXPECT_FOR(row->name, sc.group, ==, row->expected.group);
		EXPECT_FOR(row->name, sc.evict, ==, row->expected.evict);
		EXPECT_FOR(row->name, sc.exhaustive, ==, row->expected.exhaustive);
	}
}

static void each_watermark_raises_the_urgency(void)
{
	static const struct row rows[] = {
		{ "at the first", { USED(1400) }, { CCS_IDLE, 0, 16, 16 } },
		{ "past the first", { USED(1401) }, { CCS_SHRINK, 1, 16, 16 } },
		{ "at the second", { USED(1500) }, { CCS_SHRINK, 100, 16, 16 } },
		{ "past the second", { USED(1501) }, { CCS_EVICT, 1, 48, 16, true } },
		{ "at the limit", { USED(1600), .can_evict = true },
		  { CCS_FULL, 1, 48, 16, true } },
		{ "full, with no backing", { USED(1610) }, { CCS_FULL, 11, 64, 16, true, true } },
		{ "enough left", { LEFT(9000) }, { CCS_IDLE, 0, 16, 16 } },
		{ "near the floor", { LEFT(8990) }, { CCS_SHRINK, 10, 16, 16 } },
		{ "at the floor", { LEFT(8000) }, { CCS_EVICT, 500, 48, 16, true } },
		{ "under the floor", { LEFT(7900) }, { CCS_THROTTLE, 100, 48, 16, true } },
		{ "only CMA is free", { LEFT(30000), .reserve_low = true },
		  { CCS_THROTTLE, 1, 48, 16, true } },
		{}
	};

	check(rows);
}

static void plan_moves_the_start_and_makes_no_write_wait(void)
{
	static const struct row rows[] = {
		{ "at its target", { USED(1000), .plan = &spills }, { CCS_IDLE, 0, 16, 0 } },
		{ "excused", { USED(1450), .plan = &roomy }, { CCS_IDLE, 0, 16, 4 } },
		{ "not excused from eviction", { USED(1520), .plan = &roomy },
		  { CCS_EVICT, 20, 48, 4, true } },
		{ "nothing to recompress", { USED(1200), .plan = &all_loose },
		  { CCS_IDLE, 0, 16, 4 } },
		{ "fits once dense", { USED(1200), .plan = &all_fit, .loose = 900 },
		  { CCS_SHRINK, 200, 16, 4 } },
		{ "too many loose", { USED(1200), .plan = &spills, .loose = 564 },
		  { CCS_EVICT, 200, 16, 4 } },
		{ "only the young loose", { USED(1200), .plan = &spills, .loose = 563 },
		  { CCS_EVICT, 200, 48, 0, true } },
		{ "the young too while writes wait", { LEFT(7900), .plan = &spills, .loose = 100 },
		  { CCS_THROTTLE, 100, 48, 4, true } },
		{}
	};

	check(rows);
}

static void plan_without_groups_has_nothing_recompressed(void)
{
	static const struct row rows[] = {
		{ "over its target", { USED(1200), .plan = &as_they_are, .loose = 2400 },
		  { CCS_EVICT, 200, 48, 0, true } },
		{ "while writes wait",
		  { LEFT(7900), .plan = &as_they_are, .loose = 2400, .can_evict = true },
		  { CCS_THROTTLE, 100, 48, 0, true } },
		{ "unless the disk has failed", { LEFT(7900), .plan = &as_they_are, .loose = 2400 },
		  { CCS_THROTTLE, 100, 48, 1, true } },
		{}
	};

	check(rows);
}

static void pages_leave_in_whole_groups_unless_a_plan_spills_them(void)
{
	struct ccs_figures figures = { USED(1550) };

	EXPECT(ccs_decide(&figures).group_out, ==, 16);
	figures.plan = &all_fit;
	EXPECT(ccs_decide(&figures).group_out, ==, 16);
	figures.plan = &spills;
	EXPECT(ccs_decide(&figures).group_out, ==, 8);
	figures.plan = &as_they_are;
	EXPECT(ccs_decide(&figures).group_out, ==, 0);
}

static void cache_drops_what_it_would_recompress_in_vain(void)
{
	static const struct row rows[] = {
		{ "shrinking", { USED(1450), .inclusive = true }, { CCS_SHRINK, 50, 16, 16 } },
		{ "evicting", { USED(1550), .inclusive = true }, { CCS_EVICT, 50, 48, 0, true } },
		{ "all may stay",
		  { USED(1200), .plan = &spills, .loose = 900, .pooled = 3000, .inclusive = true },
		  { CCS_EVICT, 200, 48, 4, true } },
		{ "some must go",
		  { USED(1200), .plan = &spills, .loose = 900, .pooled = 3001, .inclusive = true },
		  { CCS_EVICT, 200, 48, 0, true } },
		{ "under the floor", { LEFT(7900), .inclusive = true },
		  { CCS_THROTTLE, 100, 48, 0, true, true } },
		{}
	};

	check(rows);
}

static void pool_has_room_while_its_loose_pages_can_make_it(void)
{
	struct ccs_figures figures = { USED(937), .plan = &spills, .inclusive = true };

	EXPECT(ccs_decide_has_room(&figures), ==, true);
	figures.used = 938;
	EXPECT(ccs_decide_has_room(&figures), ==, false);
	figures.loose = 564;
	EXPECT(ccs_decide_has_room(&figures), ==, true);
	figures.pooled = spills.holds + 1;
	EXPECT(ccs_decide_has_room(&figures), ==, false);
	figures.pooled = spills.holds;
	EXPECT(ccs_decide_has_room(&figures), ==, true);
	figures.used = 1001;
	EXPECT(ccs_decide_has_room(&figures), ==, false);
}

static void demand_overrides_the_watermarks_and_the_plan(void)
{
	static const struct row rows[] = {
		{ "before a kill",
		  { USED(100), .plan = &spills, .demand = 32, .last_resort = true },
		  { CCS_IDLE, 32, 64, 16, false, true } },
		{ "a cache before a kill",
		  { USED(100), .demand = 32, .last_resort = true, .inclusive = true },
		  { CCS_IDLE, 32, 48, 0, true, true } },
		{ "a cache for programs", { USED(100), .demand = 8, .inclusive = true },
		  { CCS_IDLE, 8, 48, 0, true } },
		{}
	};

	check(rows);
}

static void ceiling_is_the_first_watermark(void)
{
	struct ccs_figures by_limit = { USED(100) }, by_floor = { LEFT(30000) };
	struct ccs_figures small = { .left = 8000, .limit = ULONG_MAX };

	EXPECT(ccs_decide_ceiling(&by_limit), ==, 1400);
	EXPECT(ccs_decide_ceiling(&by_floor), ==, 55000);
	/* A small machine's floor is a quarter. */
	EXPECT(ccs_decide_ceiling(&small), ==, 5750);
}

static void cgroup_keeps_half_of_its_limit_for_its_programs(void)
{
	EXPECT(ccs_decide_for_owner(300, 700), ==, CCS_IDLE);
	EXPECT(ccs_decide_for_owner(450, 550), ==, CCS_SHRINK);
	EXPECT(ccs_decide_for_owner(550, 450), ==, CCS_EVICT);
	EXPECT(ccs_decide_for_owner(700, 300), ==, CCS_THROTTLE);
	EXPECT(ccs_decide_for_owner(700, 0), ==, CCS_THROTTLE);
}

int main(void)
{
	RUN("decide", each_watermark_raises_the_urgency);
	RUN("decide", plan_moves_the_start_and_makes_no_write_wait);
	RUN("decide", plan_without_groups_has_nothing_recompressed);
	RUN("decide", pages_leave_in_whole_groups_unless_a_plan_spills_them);
	RUN("decide", cache_drops_what_it_would_recompress_in_vain);
	RUN("decide", pool_has_room_while_its_loose_pages_can_make_it);
	RUN("decide", demand_overrides_the_watermarks_and_the_plan);
	RUN("decide", ceiling_is_the_first_watermark);
	RUN("decide", cgroup_keeps_half_of_its_limit_for_its_programs);
	return exit_status();
}
