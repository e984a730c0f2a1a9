// SPDX-License-Identifier: GPL-2.0-only
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/sizes.h>

#include "ccswap/store/entry.h"
#include "decide.h"

/*
 * The floor is this part of the RAM that pools, programs and files share. On a small
 * machine it is more: SMALL_FLOOR, up to a part in SMALL_PARTS.
 */
#define FLOOR_PARTS	8
#define SMALL_PARTS	4
#define SMALL_FLOOR	(SZ_16M >> PAGE_SHIFT)

/*
 * Any swapping at all calls the shrinker, and a fault on a dense page costs several
 * times one on a fast page. So unless the plan wants it sooner, shrinking starts only
 * within this part of a limit, and eviction half way from there.
 */
#define SHRINK_PARTS	8
#define EVICT_PARTS	16

/* A pool that spills has no room within this part of its target. */
#define FULL_PARTS	16

/*
 * The slack that is tolerated, as one part in so many. Compaction costs more the less
 * there is, but less than losing pages does.
 */
#define USUAL_SLACK		16
#define EVICTING_SLACK		48
#define EXHAUSTIVE_SLACK	64

static unsigned long excess(unsigned long value, unsigned long bound)
{
	return value - min(value, bound);
}

static unsigned long floor_of(const struct ccs_figures *fig)
{
	unsigned long shared = fig->left + fig->all_pools;

	return clamp_t(unsigned long, SMALL_FLOOR, shared / FLOOR_PARTS, shared / SMALL_PARTS);
}

/* How far the pool is past the watermarks that lie one of so many @parts before each limit. */
static unsigned long past_watermark(const struct ccs_figures *fig, unsigned long floor, u32 parts)
{
	return max(excess(floor + floor / parts, fig->left),
		   excess(fig->used, fig->limit - fig->limit / parts));
}

unsigned long ccs_decide_ceiling(const struct ccs_figures *fig)
{
	unsigned long floor = floor_of(fig);

	return min(excess(fig->used + fig->left, floor + floor / SHRINK_PARTS),
		   fig->limit - fig->limit / SHRINK_PARTS);
}

static struct ccs_scan_control at(enum ccs_urgency urgency, unsigned long pages)
{
	return (struct ccs_scan_control){ pages ? urgency : CCS_IDLE, pages };
}

/* A plan may make the pool shrink early, or excuse it, but never makes writes wait. */
struct ccs_scan_control ccs_decide_urgency(const struct ccs_figures *fig)
{
	unsigned long floor = floor_of(fig), over;

	if (fig->used >= fig->limit)
		return at(CCS_FULL, fig->used - fig->limit + 1);
	if (fig->left < floor || fig->reserve_low)
		return at(CCS_THROTTLE, max(excess(floor, fig->left), 1UL));
	over = past_watermark(fig, floor, EVICT_PARTS);
	if (over)
		return at(CCS_EVICT, over);

	if (fig->plan) {
		over = excess(fig->used, READ_ONCE(fig->plan->target));
		if (!over || READ_ONCE(fig->plan->spill))
			return at(CCS_EVICT, over);
		if (READ_ONCE(fig->plan->young) != U64_MAX)
			return at(CCS_SHRINK, over);
	}
	return at(CCS_SHRINK, past_watermark(fig, floor, SHRINK_PARTS));
}

/* Whether more pages are loose than the plan has room for, so those go before any is evicted. */
static bool recompresses_first(const struct ccs_figures *fig)
{
	u64 young = fig->plan ? READ_ONCE(fig->plan->young) : 0;

	if (!fig->plan || fig->loose < CCS_FEW_PAGES)
		return false;
	return !READ_ONCE(fig->plan->spill) ||
	       (young < READ_ONCE(fig->plan->holds) && fig->loose - CCS_FEW_PAGES >= young);
}

/* Whether recompression would let a cache keep all its pages. On the others it is wasted. */
static bool all_may_stay(const struct ccs_figures *fig)
{
	return recompresses_first(fig) &&
	       (!READ_ONCE(fig->plan->spill) || fig->pooled <= READ_ONCE(fig->plan->holds));
}

/* Loose pages are recompressed only past the target, so the pool must be let up to it. */
bool ccs_decide_has_room(const struct ccs_figures *fig)
{
	enum ccs_urgency urgency = ccs_decide_urgency(fig).urgency;
	u64 target;

	if (!fig->plan || urgency >= CCS_EVICT)
		return urgency == CCS_IDLE;
	target = READ_ONCE(fig->plan->target);
	return !READ_ONCE(fig->plan->spill) || fig->used < target - target / FULL_PARTS ||
	       all_may_stay(fig);
}

struct ccs_scan_control ccs_decide(const struct ccs_figures *fig)
{
	struct ccs_scan_control sc = ccs_decide_urgency(fig);
	const struct ccs_plan *plan = fig->plan;
	bool spill = plan && READ_ONCE(plan->spill);
	bool demanded = fig->demand || fig->last_resort;
	bool recompress_first = recompresses_first(fig);

	if (demanded)
		sc.nr_to_reclaim = fig->demand;
	sc.slack_parts = USUAL_SLACK;
	sc.group = plan ? READ_ONCE(plan->group) : CCS_GROUP_MAX;
	sc.group_out = spill ? READ_ONCE(plan->group_out) : CCS_GROUP_MAX;

	/* The pages that are still loose are those that the plan wants so. */
	if (spill && !recompress_first &&
	    (sc.urgency < CCS_THROTTLE || (!sc.group_out && fig->can_evict)))
		sc.group = 0;

	if (fig->inclusive) {
		sc.evict = demanded || sc.urgency >= CCS_EVICT;
		sc.exhaustive = fig->last_resort || sc.urgency >= CCS_THROTTLE;
		if (sc.evict)
			sc.slack_parts = EVICTING_SLACK;
		if (demanded || sc.exhaustive || (sc.evict && !all_may_stay(fig)))
			sc.group = 0;
		return sc;
	}

	sc.evict = sc.urgency >= CCS_EVICT && !recompress_first;
	sc.exhaustive = fig->last_resort || (sc.urgency == CCS_FULL && !fig->can_evict);
	if (sc.evict)
		sc.slack_parts = EVICTING_SLACK;
	if (sc.exhaustive) {
		sc.slack_parts = EXHAUSTIVE_SLACK;
		sc.group = CCS_GROUP_MAX;
	}
	return sc;
}

/*
 * There is no hit history for each cgroup. With half for each, a program whose pages shrink
 * to a quarter fits in 2.5 times its limit, and one that does not fit keeps half resident.
 */
enum ccs_urgency ccs_decide_for_owner(unsigned long used, unsigned long left)
{
	unsigned long eighth = (used + left) / 8;

	if (used > 5 * eighth)
		return CCS_THROTTLE;
	if (used > 4 * eighth)
		return CCS_EVICT;
	return used > 3 * eighth ? CCS_SHRINK : CCS_IDLE;
}
