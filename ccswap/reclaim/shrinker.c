// SPDX-License-Identifier: GPL-2.0-only
/* What happens when the kernel's reclaim comes to a pool. */
#include <linux/atomic.h>
#include <linux/minmax.h>
#include <linux/pfn.h>
#include <linux/mm.h>
#include <linux/vmstat.h>
#include <linux/workqueue.h>

#include "alloc/pool.h"
#include "ccswap/backing/health.h"
#include "ccswap/lib/compat.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/store.h"
#include "control.h"
#include "hibernate.h"
#include "shrink.h"
#include "shrinker.h"

/* A cache gives back so many pages for each that is swapped out, up to this part at a time. */
#define FOR_A_SWAPPED	8
#define REPAID_PARTS	8

static unsigned long swapped_out(void)
{
	return global_node_page_state(NR_VMSCAN_WRITE);
}

/* Swapping keeps the page cache above the floor, so the watermarks do not show it. */
static void yield_to_programs(struct ccs_reclaim *reclaim)
{
	unsigned long most = PFN_DOWN(ccs_pool_held(reclaim->control.store->pool)) / REPAID_PARTS;
	unsigned long now = swapped_out(), lost = now - xchg(&reclaim->swapped, now);

	if ((long)lost > 0 && most)
		ccs_shrink_by(reclaim, min(lost * FOR_A_SWAPPED, most), false);
}

/*
 * The urgency does not grow with the number of pages, so it is not told by their
 * count. With no seeks, each round of reclaim scans half of this: one batch.
 */
static unsigned long shrinker_count(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct ccs_reclaim *reclaim = ccs_shrinker_data(shrinker);

	return ccs_mem_used(reclaim->control.store) ? 2 * CCS_SHRINK_STEPS : 0;
}

static unsigned long shrinker_scan(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct ccs_reclaim *reclaim = ccs_shrinker_data(shrinker);
	struct ccs_control *control = &reclaim->control;
	s64 before = ccs_mem_used(control->store), freed;

	ccs_note_pressure(reclaim);
	if (control->inclusive)
		yield_to_programs(reclaim);
	/* With __GFP_NORETRY, the caller has some other way to go on. */
	if (control->backing && !(sc->gfp_mask & (__GFP_IO | __GFP_NORETRY)))
		ccs_health_note_noio(&control->backing->log.health);
	ccs_hibernate_reclaiming(reclaim, sc->gfp_mask);
	/* The caller may be starved of CPU, so it only waits; see delegate.h. */
	if (ccs_urgency(control) != CCS_IDLE) {
		ccs_control_wake(control);
		flush_work(&control->work);
	}
	freed = before - ccs_mem_used(control->store);
	return freed > 0 ? freed >> PAGE_SHIFT : SHRINK_STOP;
}

int ccs_shrinker_start(struct ccs_reclaim *reclaim)
{
	const struct shrinker model = {
		.count_objects = shrinker_count,
		.scan_objects = shrinker_scan,
		.batch = CCS_SHRINK_STEPS,
	};

	reclaim->swapped = swapped_out();
	reclaim->shrinker = ccs_shrinker_register(&model, reclaim, reclaim->control.store->name);
	return reclaim->shrinker ? 0 : -ENOMEM;
}

void ccs_shrinker_stop(struct ccs_reclaim *reclaim)
{
	ccs_shrinker_unregister(reclaim->shrinker);
}
