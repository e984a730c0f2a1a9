// SPDX-License-Identifier: GPL-2.0-only
/* Showing the planner what has been measured, and following its plan. */
#include "ccswap/backing/backing.h"
#include "ccswap/device.h"

/* The target stays clear of the limits at which squeeze.c acts by itself. */
#define MOST_OF_RAM	(CCS_ONE * 70 / 100)
#define MOST_OF_LIMIT	(CCS_ONE * 7 / 8)

/* The pool counts as full within this part of its target. */
#define NEARLY		8

/* One copy in this many is kept whatever the plan, to learn whether pages stay clean. */
#define KEEP_SAMPLE	16

/* Shared memory has no key, so this many neighbouring slots stand for an area. */
#define REGION_SHIFT	14

static struct ccs_cost or_else(const struct ccs_cost *measured, struct ccs_cost guess)
{
	u32 size = READ_ONCE(measured->size) / CCS_SIZE_FINER;

	return (struct ccs_cost){
		.size = clamp_t(u32, size ?: guess.size, 1, CCS_ONE),
		.write = READ_ONCE(measured->write) ?: guess.write,
		.read = READ_ONCE(measured->read) ?: guess.read,
	};
}

/* A tier that has not been used yet is guessed at from the fast one. */
static void view_costs(struct ccs_view *view, const struct ccs_costs *costs)
{
	u32 write = min_t(u32, READ_ONCE(costs->fast.write) ?: NSEC_PER_USEC, NSEC_PER_MSEC);

	view->fast = or_else(&costs->fast, (struct ccs_cost){ CCS_ONE / 3, write, write / 5 });
	view->dense = or_else(&costs->dense,
			      (struct ccs_cost){ view->fast.size * 2 / 3, 4 * write, 2 * write });
	view->disk = or_else(&costs->disk, (struct ccs_cost){ CCS_ONE, 4 * write, 50 * write });
}

static u32 share(u32 part, u32 whole, u32 unknown)
{
	/* A few imagined events keep the first real ones from deciding it. */
	return min_t(u64, div64_u64((u64)part * CCS_ONE + 16 * unknown, whole + 16ULL), CCS_ONE);
}

static void view_history(struct ccs_view *view, const struct ccs_history *history)
{
	const u32 *recent = history->recent;
	u32 at_once = share(recent[CCS_DIRTIED], recent[CCS_WANTED], CCS_ONE);
	u32 later = share(recent[CCS_SPOILT], recent[CCS_KEPT], CCS_ONE / 2);

	view->unit = history->unit;
	memcpy(view->hits, recent, sizeof(view->hits));
	view->refaults = history->refaults;
	view->in_order = share(recent[CCS_IN_ORDER], recent[CCS_WANTED], CCS_ONE / 2);
	view->dirty = at_once + (CCS_ONE - at_once) * later / CCS_ONE;
}

static void view_device(struct ccs_view *view, struct ccs_device *dev)
{
	struct ccs_policy *policy = &dev->policy;
	u64 limit = min(READ_ONCE(dev->limit), totalram_pages());
	int state;

	for (state = CCS_FAST; state <= CCS_BACKING; state++)
		view->stored += ccs_stat_read(dev->stats, state);
	view->pool = ccs_mem_used(dev) >> PAGE_SHIFT;
	view->left = ccs_pages_left();
	if (policy->plan.keep)
		view->stored -= min(view->stored, view->left * (CCS_ONE - view->dirty) / CCS_ONE);
	view->least = min_t(u64, policy->least, limit);
	view->most = min((view->pool + view->left) * MOST_OF_RAM, limit * MOST_OF_LIMIT) / CCS_ONE;
	view->most = max(view->most, view->least);
	view->group_max = READ_ONCE(dev->dense.recipe.pages);
	view->may_dense_in = policy->may_dense_in;
	view->has_disk = dev->backing && !ccs_writeback_trouble(dev->backing) &&
			 ccs_budget_allows(&dev->backing->writeback.budget, CCS_SEGMENT_SIZE);
}

static void steer(struct ccs_device *dev)
	__must_hold(&dev->policy.lock)
{
	struct ccs_policy *policy = &dev->policy;
	struct ccs_course *course = &policy->course;
	struct ccs_plan *plan = &policy->plan;
	struct ccs_view view = {};

	view_costs(&view, &policy->costs);
	view_history(&view, &policy->history);
	view_device(&view, dev);
	ccs_plan_update(plan, &view);
	ccs_areas_resize(&policy->areas, plan->holds);

	WRITE_ONCE(course->target, plan->target);
	WRITE_ONCE(course->young, min_t(u64, plan->young, ULONG_MAX));
	WRITE_ONCE(course->holds, plan->holds);
	/* A page that came in with the dense codec gains nothing by itself. */
	WRITE_ONCE(course->group, max(plan->group, plan->dense_in ? 2U : 1U));
	WRITE_ONCE(course->dense_in, plan->dense_in);
	WRITE_ONCE(course->keep, plan->keep);
	WRITE_ONCE(course->spill, plan->spill);
	WRITE_ONCE(course->has_disk, view.has_disk);
	WRITE_ONCE(course->valid, true);
}

static void refresh(struct ccs_device *dev)
	__must_hold(&dev->policy.lock)
{
	if (ccs_history_refresh(dev))
		ccs_areas_decay(&dev->policy.areas);
}

static void work(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_device, policy.work);
	struct ccs_policy *policy = &dev->policy;

	mutex_lock(&policy->lock);
	refresh(dev);
	if (policy->adaptive && ccs_policy_is_pressed(policy))
		steer(dev);
	mutex_unlock(&policy->lock);
	if (READ_ONCE(dev->live) && ccs_need(dev) != CCS_PLENTY)
		ccs_squeeze_start(dev);
}

void ccs_policy_start(struct ccs_device *dev)
{
	queue_work(dev->room.wq, &dev->policy.work);
}

bool ccs_policy_note_pressure(struct ccs_device *dev)
{
	struct ccs_policy *policy = &dev->policy;

	if (jiffies - READ_ONCE(policy->pressed_at) < HZ)
		return false;
	if (!ccs_policy_is_pressed(policy))
		WRITE_ONCE(policy->course.valid, false);
	WRITE_ONCE(policy->pressed_at, jiffies);
	ccs_policy_start(dev);
	return true;
}

u64 ccs_policy_target_bytes(struct ccs_device *dev)
{
	struct ccs_course *course = ccs_policy_course(&dev->policy);
	unsigned long limit = min(READ_ONCE(dev->limit), totalram_pages());

	return (u64)(course ? min(READ_ONCE(course->target), limit) : limit) << PAGE_SHIFT;
}

/* @folio may be anything by now, so its mapping is only ever used as a number. */
struct ccs_area *ccs_policy_area(struct ccs_device *dev, struct folio *folio, u32 slot)
{
	unsigned long key = (slot >> REGION_SHIFT) + 1;

	if (!ccs_policy_course(&dev->policy))
		return NULL;
	if (folio_test_anon(folio))
		key = (unsigned long)READ_ONCE(folio->mapping) | 1;
	return ccs_area_find(&dev->policy.areas, key);
}

bool ccs_policy_bypasses(struct ccs_device *dev, struct ccs_area *area, size_t len)
{
	struct ccs_course *course = &dev->policy.course;
	unsigned long target = READ_ONCE(course->target);
	bool full = READ_ONCE(course->spill) &&
		    ccs_mem_used(dev) >> PAGE_SHIFT >= target - target / NEARLY;

	/* A raw page takes as much RAM in the pool as out of it. */
	if (!READ_ONCE(course->has_disk) || (len < PAGE_SIZE && (!full || ccs_area_admit(area))))
		return false;
	ccs_stat_add(dev->stats, CCS_STAT_BYPASSED, 1);
	if (atomic_long_add_return(len, &dev->policy.backlog) >= CCS_SEGMENT_SIZE)
		ccs_writeback_start(dev->backing);
	return true;
}

bool ccs_policy_keeps(struct ccs_device *dev, struct ccs_area *area, u32 slot, struct ccs_hit hit)
{
	struct ccs_course *course = &dev->policy.course;

	/*
	 * A copy on the backing costs no RAM and spares a write. It is given up
	 * only for a page that the pool would have caught.
	 */
	if (hit.stat == CCS_STAT_MISSES)
		return !area || hit.raw || hit.depth >= READ_ONCE(course->holds) ||
		       !ccs_area_has_credit(area);
	return area && (READ_ONCE(course->keep) || slot % KEEP_SAMPLE == 0);
}

ssize_t ccs_policy_show_history(struct ccs_device *dev, char *buf)
{
	struct ccs_history *history = &dev->policy.history;
	int i, len = 0;

	mutex_lock(&dev->policy.lock);
	refresh(dev);
	for (i = 0; i < CCS_DEPTHS; i++)
		len += sysfs_emit_at(buf, len, "%llu %u\n",
				     ccs_depth_start(i + 1, history->unit) << PAGE_SHIFT,
				     history->recent[i]);
	mutex_unlock(&dev->policy.lock);
	return len;
}

/* The course is dropped until a plan has been made for the new settings. */
void ccs_policy_configure(struct ccs_device *dev, const struct ccs_settings *set)
{
	struct ccs_policy *policy = &dev->policy;

	mutex_lock(&policy->lock);
	policy->adaptive = set->adaptive;
	policy->may_dense_in = ccs_may_dense_in(set);
	policy->least = ccs_pool_min(set) >> PAGE_SHIFT;
	WRITE_ONCE(policy->course.valid, false);
	WRITE_ONCE(policy->course.dense_in, false);
	mutex_unlock(&policy->lock);
}

int ccs_policy_init(struct ccs_policy *policy)
{
	INIT_WORK(&policy->work, work);
	mutex_init(&policy->lock);
	policy->pressed_at = jiffies - CCS_PRESSURE_TIME;
	return ccs_history_init(&policy->history);
}

void ccs_policy_exit(struct ccs_policy *policy)
{
	ccs_history_exit(&policy->history);
}
