// SPDX-License-Identifier: GPL-2.0-only
/* Which reads are cached, and when the cache stands aside. */
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/vmstat.h>

#include "admit.h"
#include "ccswap/policy/decide.h"
#include "ccswap/policy/plan.h"
#include "ccswap/reclaim/reclaim.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/store.h"

/* Fresh pages to this part of RAM are cached on trust. Each reread earns one more. */
#define TRUST_PARTS	2

/*
 * Pressure is taken to begin when only this part of RAM is free, so that a pool
 * that is of no use has gone before the page cache loses anything to it.
 */
#define FREE_PARTS	16

/* A full pool takes one in so many others too, to notice a change in the data. */
#define SAMPLE		32

void ccs_admit_note_rereads(struct ccs_cache *cache, u32 pages)
{
	unsigned long spent = READ_ONCE(cache->admit.spent);

	if (spent && pages)
		WRITE_ONCE(cache->admit.spent, spent - min_t(unsigned long, spent, pages));
}

void ccs_admit_note_fill(struct ccs_cache *cache, bool compressed)
{
	WRITE_ONCE(cache->admit.compresses, compressed);
}

static bool trusts(struct ccs_admit *admit, u32 pages)
{
	unsigned long spent = READ_ONCE(admit->spent) + pages;

	if (spent > totalram_pages() / TRUST_PARTS)
		return false;
	WRITE_ONCE(admit->spent, spent);
	return true;
}

static bool is_sample(struct ccs_admit *admit)
{
	u8 refused = READ_ONCE(admit->refused) + 1;

	WRITE_ONCE(admit->refused, refused);
	return refused % SAMPLE == 0;
}

/* One page at a time, a pool that is known to pay would take minutes to fill. */
static void widen(struct ccs_cache *cache, struct ccs_span *span)
{
	if (span->end - span->first >= CCS_CLUSTER || !READ_ONCE(cache->admit.compresses))
		return;
	span->first = round_down(span->first, CCS_CLUSTER);
	span->end = min(round_up(span->end, CCS_CLUSTER), cache->slots);
}

bool ccs_admit(struct ccs_cache *cache, const struct ccs_misses *misses, struct ccs_span *span)
{
	/* Reads that are not aligned overlap by a page, even in a single pass. */
	bool is_reread = misses->again > misses->fresh;
	struct ccs_reclaim *reclaim = cache->front.reclaim;
	enum ccs_urgency urgency = ccs_urgency(&reclaim->control);
	const struct ccs_plan *plan;
	struct ccs_figures figures;

	if (global_zone_page_state(NR_FREE_PAGES) < totalram_pages() / FREE_PARTS)
		ccs_note_pressure(reclaim);
	if (urgency >= CCS_THROTTLE) {
		ccs_control_wake(&reclaim->control);
		return false;
	}
	if (!misses->fresh && !misses->again && misses->raw > misses->pages / CCS_RAW_PARTS)
		return false;
	if (!READ_ONCE(reclaim->planner.policy.adaptive))
		return true;

	plan = ccs_plan_in_force(&reclaim->control);
	/* It will all fit once the pool has been made denser, so nothing need make way. */
	if (plan && !READ_ONCE(plan->spill) && urgency >= CCS_EVICT)
		return false;
	/* Only what would have outlived the oldest page takes its place. So a scan's part stays. */
	figures = ccs_control_figures(&reclaim->control, 0);
	if (!ccs_decide_has_room(&figures))
		return is_reread &&
		       (misses->young > misses->again / 2 || is_sample(&cache->admit));
	if (!is_reread)
		return trusts(&cache->admit, misses->fresh);
	if (plan)
		widen(cache, span);
	return true;
}

unsigned int ccs_admit_group(struct ccs_control *control, struct ccs_hit hit)
{
	const struct ccs_plan *plan = ccs_plan_in_force(control);
	unsigned int group;

	/* Either way the pool grows. */
	if (!hit.others || ccs_urgency(control) != CCS_IDLE)
		return CCS_GROUP_MAX;
	if (!plan)
		return 0;
	/* Taking pages out one by one would have the rest repacked again and again. */
	group = READ_ONCE(plan->group);
	return group > hit.others && hit.depth < READ_ONCE(plan->young) ? 0 : group;
}
