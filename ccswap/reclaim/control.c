// SPDX-License-Identifier: GPL-2.0-only
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/pfn.h>

#include "alloc/pool.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/stats.h"
#include "control.h"

static unsigned long pages_after(u64 bytes, u64 leaving)
{
	return (bytes - min(bytes, leaving)) >> PAGE_SHIFT;
}

/* The urgency needs no more than these, and none of them is a sum over the CPUs. */
static struct ccs_figures sizes(struct ccs_control *control, u64 leaving)
{
	return (struct ccs_figures){
		.used = pages_after(ccs_mem_used(control->store), leaving),
		.limit = ccs_pages_limit(control->store),
		.left = ccs_pages_in_reach(ccs_pages_left(control)) + PFN_DOWN(leaving),
		.all_pools = pages_after(atomic64_read(&ccs_all_pools), leaving),
		.reserve_low = ccs_only_cma_is_free(2, PFN_DOWN(leaving)),
		.plan = ccs_plan_in_force(control),
	};
}

enum ccs_urgency ccs_urgency(struct ccs_control *control)
{
	struct ccs_figures figures = sizes(control, 0);

	return ccs_decide_urgency(&figures).urgency;
}

struct ccs_figures ccs_control_figures(struct ccs_control *control, u64 leaving)
{
	struct ccs_stats __percpu *stats = control->store->stats;
	struct ccs_figures figures = sizes(control, leaving);

	figures.pooled = ccs_stat_read(stats, CCS_FAST) + ccs_stat_read(stats, CCS_RAW) +
			 ccs_stat_read(stats, CCS_DENSE);
	figures.loose = READ_ONCE(control->group_max) ? ccs_stat_read(stats, CCS_STAT_LOOSE) : 0;
	figures.can_evict = control->inclusive || ccs_backing_is_sound(control->backing);
	figures.inclusive = control->inclusive;
	return figures;
}
