// SPDX-License-Identifier: GPL-2.0-only
/* The policy in the simulator. A phase is judged by its second half. */
#include <stdio.h>

#include "sim/sim.h"
#include "unit.h"

#define CLOSE		110	/* percent of the best fixed size's time */
#define SLACK		8000000	/* four disk reads, for phases that need almost none */

/*
 * Two cases are further off, and this only keeps them from slipping. A scan's
 * changed pages break up its order on the disk; and beside a very slow disk, a
 * handful of misses decides how many pages stay fast.
 */
#define NEAR		120

static const struct rule adaptive = { ADAPTIVE };

static const struct sample *last(const struct result *result, int phase)
{
	return &result->samples[result->phase_start[phase + 1] - 1];
}

static const struct sample *middle(const struct result *result, int phase)
{
	return &result->samples[(result->phase_start[phase] + result->phase_start[phase + 1]) / 2];
}

static struct sample settled(const struct result *result, int phase)
{
	const struct sample *from = middle(result, phase), *to = last(result, phase);

	return (struct sample){
		.time = to->time - from->time,
		.profit = to->profit - from->profit,
		.misses = to->misses - from->misses,
		.region_misses = { to->region_misses[0] - from->region_misses[0] },
	};
}

static u64 time_of(const struct scenario *scenario, int phase, struct rule rule)
{
	const struct result *result = simulate(scenario, rule);

	return result->killed ? U64_MAX : settled(result, phase).time;
}

/* Each size is tried with its pages made dense before they spill, and without. */
static u64 best_fixed(const struct scenario *scenario, int phase)
{
	u64 best = U64_MAX;
	int percent;

	for (percent = 0; percent <= 70; percent += 10) {
		u32 size = PERCENT(percent ?: 1);
		u64 dense = time_of(scenario, phase, (struct rule){ FIXED, size, 0 });
		u64 fast = time_of(scenario, phase, (struct rule){ FIXED, size, size });

		best = min(best, dense < fast ? dense : fast);
	}
	return best;
}

/* The limits are percentages of the baselines' times. */
static const struct result *judge(const struct scenario *scenario, int phase, int of_fixed,
				  int of_classic)
{
	u64 fixed = best_fixed(scenario, phase);
	u64 classic = time_of(scenario, phase, (struct rule){ CLASSIC });
	const struct result *result = simulate(scenario, adaptive);
	u64 time = settled(result, phase).time;
	const struct sample *sample;

	if (getenv("V"))
		printf("# %s, disk %d, phase %d: %.2f of fixed, %.2f of classic\n", scenario->name,
		       scenario->disk, phase, (double)time / fixed, (double)time / classic);
	EXPECT_FOR(scenario->name, result->killed, ==, false);
	EXPECT_FOR(scenario->name, time * 100 / (fixed + SLACK), <=, of_fixed);
	EXPECT_FOR(scenario->name, time * 100 / classic, <=, of_classic);
	for (sample = middle(result, phase); scenario->disk != FAST_DISK &&
	     sample < last(result, phase); sample++)
		EXPECT_FOR(scenario->name, abs((int)(sample->pool - last(result, phase)->pool)), <=,
			   PERCENT(10));
	return result;
}

static void it_settles_near_the_best_size(void)
{
	judge(&small_random, 0, CLOSE, 90);
	judge(&large_random, 0, CLOSE, 90);
	judge(&half_dead, 0, CLOSE, 90);
	judge(&hot_fifth, 0, CLOSE, 90);
	judge(&noise, 0, CLOSE, 101);
}

static void a_scan_keeps_a_stable_part(void)
{
	const struct result *result;

	judge(&long_scan, 0, CLOSE, 100);
	result = judge(&cyclic_scan, 0, NEAR, NEAR);
	EXPECT(settled(result, 0).profit, >, settled(result, 0).misses / 4);
}

static void a_hot_program_stays_in_ram_beside_a_scan(void)
{
	const struct result *result = judge(&beside_noise, 0, CLOSE, 90);

	EXPECT(settled(result, 0).region_misses[0], <, 50);
}

static void dead_pages_give_way_to_files(void)
{
	EXPECT(last(judge(&dead_and_files, 0, CLOSE, 90), 0)->pool, <, PERCENT(17));
}

static void an_area_with_late_hits_is_not_given_up(void)
{
	const struct result *result = judge(&late_hits, 2, CLOSE, 90);

	EXPECT(last(result, 2)->pooled[1], >, last(result, 2)->pooled[0]);
}

static void a_new_area_cannot_flush_the_others(void)
{
	const struct result *result = judge(&flood, 1, CLOSE, 90);

	EXPECT(last(result, 0)[1].pooled[0], >, last(result, 0)->pooled[0] / 2);
}

static void it_follows_a_change_of_phase(void)
{
	const struct result *result;

	judge(&changing, 1, CLOSE, 90);
	result = judge(&changing, 3, CLOSE, 90);
	EXPECT(last(result, 1)->pool, >, PERCENT(50));
	EXPECT(last(result, 2)->pool, <, PERCENT(17));
}

static void on_disk(struct scenario scenario, enum disk disk, int of_fixed)
{
	scenario.disk = disk;
	judge(&scenario, 0, of_fixed, 100);
}

static void it_suits_any_disk_or_none(void)
{
	on_disk(hot_fifth, FAST_DISK, CLOSE);
	on_disk(hot_fifth, SLOW_DISK, NEAR);
	on_disk(half_dead, FAST_DISK, CLOSE);
	on_disk(long_scan, SLOW_DISK, CLOSE);
	on_disk(large_random, NO_DISK, CLOSE);
}

int main(void)
{
	RUN("policy", it_settles_near_the_best_size);
	RUN("policy", a_scan_keeps_a_stable_part);
	RUN("policy", a_hot_program_stays_in_ram_beside_a_scan);
	RUN("policy", dead_pages_give_way_to_files);
	RUN("policy", an_area_with_late_hits_is_not_given_up);
	RUN("policy", a_new_area_cannot_flush_the_others);
	RUN("policy", it_follows_a_change_of_phase);
	RUN("policy", it_suits_any_disk_or_none);
	return exit_status();
}
