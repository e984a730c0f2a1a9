// SPDX-License-Identifier: GPL-2.0-only
/* When a plan is made. */
#include <linux/container_of.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>

#include "ccswap/lib/delegate.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/history.h"
#include "ccswap/store/store.h"
#include "planner.h"
#include "view.h"

static struct ccs_view view_of(struct ccs_planner *planner)
	__must_hold(&planner->lock)
{
	return ccs_view_of(planner->control, planner->policy.least, planner->policy.may_dense_in);
}

static void make_plan(struct ccs_planner *planner)
	__must_hold(&planner->lock)
{
	struct ccs_plan *shared = &planner->control->plan, plan = *shared;
	struct ccs_view view = view_of(planner);

	if (planner->is_pinned)
		ccs_plan_pin(&plan, &view, &planner->pin);
	else
		ccs_plan_update(&plan, &view);
	ccs_areas_resize(&planner->areas, plan.holds);

	WRITE_ONCE(shared->target, plan.target);
	WRITE_ONCE(shared->young, plan.young);
	WRITE_ONCE(shared->holds, plan.holds);
	WRITE_ONCE(shared->group, plan.group);
	WRITE_ONCE(shared->group_out, plan.group_out);
	WRITE_ONCE(shared->dense_in, plan.dense_in);
	WRITE_ONCE(shared->raw_out, plan.raw_out);
	WRITE_ONCE(shared->keep, plan.keep);
	WRITE_ONCE(shared->spill, plan.spill);
	WRITE_ONCE(shared->ration, plan.ration);
	WRITE_ONCE(planner->control->planned, true);
}

static void refresh_history(struct ccs_planner *planner)
	__must_hold(&planner->lock)
{
	struct ccs_control *control = planner->control;

	if (ccs_history_refresh(&control->store->history, ccs_pages_used(control->store),
				ccs_pages_left(control), control->inclusive))
		ccs_areas_decay(&planner->areas);
}

static void planner_workfn(struct work_struct *work)
{
	struct ccs_planner *planner = container_of(work, struct ccs_planner, work);
	struct ccs_control *control = planner->control;

	mutex_lock(&planner->lock);
	refresh_history(planner);
	if (planner->policy.adaptive && ccs_is_pressed(control))
		make_plan(planner);
	mutex_unlock(&planner->lock);
	if (READ_ONCE(control->store->live) && ccs_urgency(control) != CCS_IDLE)
		ccs_control_wake(control);
}

void ccs_planner_start(struct ccs_planner *planner)
{
	queue_work(planner->control->store->wq, &planner->work);
}

bool ccs_planner_note_pressure(struct ccs_planner *planner)
{
	struct ccs_control *control = planner->control;

	if (jiffies - READ_ONCE(control->pressed_at) < HZ)
		return false;
	if (!ccs_is_pressed(control))
		WRITE_ONCE(control->planned, false);
	WRITE_ONCE(control->pressed_at, jiffies);
	ccs_planner_start(planner);
	return true;
}

u64 ccs_planner_target_bytes(struct ccs_planner *planner)
{
	const struct ccs_plan *plan = ccs_plan_in_force(planner->control);
	u64 limit = ccs_pages_allowed(planner->control->store);

	return (plan ? min(READ_ONCE(plan->target), limit) : limit) << PAGE_SHIFT;
}

struct call {
	struct ccs_planner *planner;
	const struct ccs_policy *policy;
	struct ccs_view *view;
};

static int take_view(void *arg)
{
	struct call *call = arg;

	mutex_lock(&call->planner->lock);
	refresh_history(call->planner);
	*call->view = view_of(call->planner);
	mutex_unlock(&call->planner->lock);
	return 0;
}

void ccs_planner_view(struct ccs_planner *planner, struct ccs_view *view)
{
	ccs_delegate(planner->control->store->wq, take_view,
		     &(struct call){ planner, .view = view });
}

static int set_policy(void *arg)
{
	struct call *call = arg;
	struct ccs_planner *planner = call->planner;

	mutex_lock(&planner->lock);
	WRITE_ONCE(planner->policy.adaptive, call->policy->adaptive);
	planner->policy.may_dense_in = call->policy->may_dense_in;
	planner->policy.least = call->policy->least;
	WRITE_ONCE(planner->control->planned, false);
	WRITE_ONCE(planner->control->plan.dense_in, false);
	mutex_unlock(&planner->lock);
	return 0;
}

void ccs_planner_configure(struct ccs_planner *planner, const struct ccs_policy *policy)
{
	ccs_delegate(planner->control->store->wq, set_policy, &(struct call){ planner, policy });
}

void ccs_planner_init(struct ccs_planner *planner, struct ccs_control *control)
{
	planner->control = control;
	control->pressed_at = jiffies - CCS_PRESSURE_TIME;
	INIT_WORK(&planner->work, planner_workfn);
	mutex_init(&planner->lock);
}
