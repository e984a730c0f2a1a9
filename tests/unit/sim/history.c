// SPDX-License-Identifier: GPL-2.0-only
/* How deep each stored page lies: a Fenwick tree of the pages in each epoch. */
#include "sim.h"

#define OLDEST	1

static void count(struct sim *sim, u32 epoch, int change)
{
	sim->counted += change;
	for (; epoch < EPOCHS; epoch += epoch & -epoch)
		sim->epochs[epoch] += change;
}

static u32 up_to(const struct sim *sim, u32 epoch)
{
	u32 pages = 0;

	for (; epoch; epoch &= epoch - 1)
		pages += sim->epochs[epoch];
	return pages;
}

void history_forget(struct sim *sim, struct sim_page *page)
{
	if (page->counted)
		count(sim, page->epoch, -1);
	page->counted = false;
}

void history_stamp(struct sim *sim, struct sim_page *page, bool oldest)
{
	history_forget(sim, page);
	page->epoch = oldest ? OLDEST : OLDEST + 1 + sim->stamps++ / EPOCH_PAGES;
	assert(page->epoch < EPOCHS);
	page->counted = true;
	count(sim, page->epoch, 1);
}

/* The order within an epoch is not known, so each page is taken to be in its middle. */
u32 history_depth(const struct sim *sim, const struct sim_page *page)
{
	u32 older = (up_to(sim, page->epoch) + up_to(sim, page->epoch - 1) + 1) / 2;

	return max((int)(sim->counted - older - sim->copies), 0);
}
