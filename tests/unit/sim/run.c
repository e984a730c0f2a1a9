// SPDX-License-Identifier: GPL-2.0-only
/* Playing a scenario. Every rule meets the same pages and the same touches. */
#include "../unit.h"
#include "sim.h"

#define FAST_LEAST	74
#define FAST_MOST	100
#define DENSE_LEAST	49
#define DENSE_MOST	67

static struct result result;

static void take_sample(struct sim *sim)
{
	assert(result.count < SAMPLES);
	sim->now.target = sim->plan.target;
	result.samples[result.count++] = sim->now;
}

static struct sim_page *make_region(struct sim *sim, const struct region *region, u32 number)
{
	struct sim_page *pages = calloc(region->pages, sizeof(*pages)), *page;

	for (page = pages; page < pages + region->pages; page++) {
		u32 percent = random_below(101);

		page->region = number;
		page->content = region->content;
		page->fast_size = FAST_LEAST + (FAST_MOST - FAST_LEAST) * percent / 100;
		page->dense_size = DENSE_LEAST + (DENSE_MOST - DENSE_LEAST) * percent / 100;
		if (region->content == NOISE) {
			page->fast_size = CCS_ONE;
			page->dense_size = CCS_ONE;
		}
		memory_touch(sim, page, true);
	}
	return pages;
}

static void play(struct sim *sim, const struct scenario *scenario, const struct phase *phase,
		 struct sim_page **regions)
{
	u32 next[REGIONS] = {}, shares = 0, i;

	for (i = 0; i < REGIONS; i++)
		shares += phase->streams[i].share;
	for (i = 1; i <= phase->touches; i++) {
		const struct stream *stream = phase->streams;
		u32 pick = random_below(shares), stride, pages, at;

		for (; pick >= stream->share; stream++)
			pick -= stream->share;
		stride = stream->stride ?: 1;
		pages = scenario->regions[stream->region].pages / stride;
		at = stream->in_order ? next[stream->region]++ % pages : random_below(pages);
		memory_touch(sim, &regions[stream->region][at * stride], !random_below(4));
		if (i % SAMPLE_TOUCHES == 0)
			take_sample(sim);
	}
}

const struct result *simulate(const struct scenario *scenario, struct rule rule)
{
	struct sim *sim = calloc(1, sizeof(*sim));
	struct sim_page *regions[REGIONS] = {};
	u32 phase, i;

	seed_thread(0);
	result.count = 0;
	sim->rule = rule;
	memory_init(sim, scenario->disk);
	sim->view.fast.size = (FAST_LEAST + FAST_MOST) / 2;
	sim->view.dense.size = (DENSE_LEAST + DENSE_MOST) / 2;
	rule_init(sim);
	for (phase = 0; phase < PHASES && scenario->phases[phase].touches; phase++) {
		for (i = 0; i < REGIONS; i++)
			if (scenario->regions[i].pages && scenario->regions[i].born == phase)
				regions[i] = make_region(sim, &scenario->regions[i], i);
		result.phase_start[phase] = result.count;
		take_sample(sim);
		play(sim, scenario, &scenario->phases[phase], regions);
	}
	result.phase_start[phase] = result.count;
	result.killed = sim->killed;
	for (i = 0; i < REGIONS; i++)
		free(regions[i]);
	free(sim);
	return &result;
}
