/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_PLANNER_H
#define CCS_PLANNER_H

#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "ccswap/policy/areas.h"
#include "ccswap/policy/plan.h"
#include "control.h"

/**
 * struct ccs_policy - the settings that bear on the plan
 * @adaptive: there is to be one at all.
 * @may_dense_in: the codec for incoming pages is ours to choose, and zstd is enabled.
 * @least: pool_min, in pages.
 */
struct ccs_policy {
	bool adaptive;
	bool may_dense_in;
	unsigned long least;
};

/**
 * struct ccs_planner - keeps a device's plan up to date
 * @control: where the plan goes.
 * @areas: each memory area's merits.
 * @work: makes a new plan.
 * @lock: for changing @policy, the plan and the store's history. Only workers take it.
 * @policy: the settings.
 * @is_pinned: in a test build, the plan is not chosen...
 * @pin: ...but follows this.
 */
struct ccs_planner {
	struct ccs_control *control;
	struct ccs_areas areas;
	struct work_struct work;
	struct mutex lock; /* see above */
	struct ccs_policy policy;
	bool is_pinned;
	struct ccs_plan pin;
};

void ccs_planner_init(struct ccs_planner *planner, struct ccs_control *control);

/* These sleep. There is no plan in force until one has been made for the new @policy. */
void ccs_planner_configure(struct ccs_planner *planner, const struct ccs_policy *policy);
void ccs_planner_view(struct ccs_planner *planner, struct ccs_view *view);

/* The rest do not sleep. */
void ccs_planner_start(struct ccs_planner *planner);

/* Returns true at most once a second, for those who need only be told that often. */
bool ccs_planner_note_pressure(struct ccs_planner *planner);

u64 ccs_planner_target_bytes(struct ccs_planner *planner);

#endif
