// SPDX-License-Identifier: GPL-2.0-only
/* When a plan is made, and what follows from it for each page. */
#include <linux/atomic.h>
#include <linux/container_of.h>
#include <linux/jiffies.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/mutex.h>
#include <linux/sysfs.h>
#include <linux/workqueue.h>

#include "areas.h"
#include "ccswap/backing/backing.h"
#include "ccswap/backing/space.h"
#include "ccswap/backing/writeback.h"
#include "ccswap/delegate.h"
#include "ccswap/device.h"
#include "ccswap/need.h"
#include "ccswap/settings.h"
#include "ccswap/squeeze.h"
#include "ccswap/stats.h"
#include "history.h"
#include "plan.h"
#include "policy.h"
#include "view.h"

/* The pool counts as full within this part of its target. */
#define NEARLY		8

/* Enough to keep the disk busy. More would take RAM from pages that are to stay. */
#define BACKLOG_MAX	(2 * CCS_BATCHES * CCS_SEGMENT_SIZE)

/* Shared memory has no key, so this many neighbouring slots stand for an area. */
#define REGION_SHIFT	14

static void steer(struct ccs_device *dev)
	__must_hold(&dev->policy.lock)
{
	struct ccs_policy *policy = &dev->policy;
	struct ccs_course *course = &policy->course;
	struct ccs_plan *plan = &policy->plan;
	struct ccs_view view = ccs_view_of(dev);

	ccs_plan_update(plan, &view);
	ccs_areas_resize(&policy->areas, plan->holds);

	WRITE_ONCE(course->target, plan->target);
	WRITE_ONCE(course->young, min_t(u64, plan->young, ULONG_MAX));
	WRITE_ONCE(course->holds, plan->holds);
	WRITE_ONCE(course->group, plan->group);
	WRITE_ONCE(course->dense_in, plan->dense_in);
	WRITE_ONCE(course->keep, plan->keep);
	WRITE_ONCE(course->spill, plan->spill);
	WRITE_ONCE(course->ration, plan->ration);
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
	queue_work(dev->wq, &dev->policy.work);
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
	unsigned long limit = ccs_pages_allowed(dev);

	return (u64)(course ? min(READ_ONCE(course->target), limit) : limit) << PAGE_SHIFT;
}

/* @folio may be anything by now, so its mapping is only ever used as a number. */
struct ccs_area *ccs_policy_area(struct ccs_device *dev, struct folio *folio, u32 slot)
{
	unsigned long key = (slot >> REGION_SHIFT) + 1;

	if (!ccs_policy_course(&dev->policy))
		return NULL;
	/* A wrong answer only credits the wrong area. */
	if (data_race(folio_test_anon(folio)))
		key = (unsigned long)READ_ONCE(folio->mapping) | 1;
	return ccs_area_find(&dev->policy.areas, key);
}

bool ccs_policy_shuns(struct ccs_device *dev, struct ccs_area *area)
{
	return ccs_area_is_raw(area) && ccs_backing_is_willing(dev->backing);
}

bool ccs_policy_holds_back(struct ccs_device *dev, struct ccs_area *area)
{
	return atomic_long_read(&dev->policy.backlog) > BACKLOG_MAX &&
	       ccs_policy_shuns(dev, area) && ccs_writeback_has_work(dev->backing);
}

static bool admits(struct ccs_device *dev, struct ccs_area *area, size_t len)
{
	struct ccs_course *course = &dev->policy.course;
	unsigned long target = READ_ONCE(course->target);

	if (len == PAGE_SIZE && ccs_policy_shuns(dev, area))
		return false;
	return !READ_ONCE(course->ration) ||
	       ccs_pages_used(dev) < target - target / NEARLY || ccs_area_admit(area);
}

bool ccs_policy_bypasses(struct ccs_device *dev, struct ccs_area *area, size_t len)
{
	if (admits(dev, area, len))
		return false;
	ccs_stat_add(dev->stats, CCS_STAT_BYPASSED, 1);
	if (atomic_long_add_return(len, &dev->policy.backlog) >= CCS_SEGMENT_SIZE)
		ccs_writeback_start(dev->backing);
	return true;
}

bool ccs_policy_keeps(struct ccs_device *dev, struct ccs_area *area, u32 slot, struct ccs_hit hit,
		      bool in_order)
{
	struct ccs_course *course = &dev->policy.course;

	/*
	 * A copy on the backing costs no RAM and spares a write. It is given up
	 * for a page that would cost a read of its own next time, or that the pool
	 * would have caught.
	 */
	if (hit.stat == CCS_STAT_MISSES)
		return !area || !ccs_area_has_credit(area) ||
		       (hit.raw && (READ_ONCE(course->spill) || ccs_area_is_raw(area))) ||
		       (in_order && hit.depth >= READ_ONCE(course->holds));
	/* A page that has turned hot comes back in by itself. */
	if (hit.others && !in_order && hit.depth < READ_ONCE(course->young))
		return false;
	return area && (READ_ONCE(course->keep) || slot % CCS_KEEP_SAMPLE == 0);
}

static int take_view(struct ccs_device *dev, void *view)
{
	mutex_lock(&dev->policy.lock);
	refresh(dev);
	*(struct ccs_view *)view = ccs_view_of(dev);
	mutex_unlock(&dev->policy.lock);
	return 0;
}

void ccs_policy_view(struct ccs_device *dev, struct ccs_view *view)
{
	ccs_delegate(dev, take_view, view);
}

ssize_t ccs_policy_show_history(struct ccs_device *dev, char *buf)
{
	struct ccs_view view;
	int i, len = 0;

	ccs_policy_view(dev, &view);
	for (i = 0; i < CCS_DEPTHS; i++)
		len += sysfs_emit_at(buf, len, "%llu %u\n",
				     ccs_depth_start(i + 1, view.unit) << PAGE_SHIFT, view.hits[i]);
	return len;
}

/* The course is dropped until a plan has been made for the new settings. */
static int configure(struct ccs_device *dev, void *unused)
{
	const struct ccs_settings *set = &dev->settings;
	struct ccs_policy *policy = &dev->policy;

	mutex_lock(&policy->lock);
	WRITE_ONCE(policy->adaptive, set->adaptive);
	policy->may_dense_in = ccs_may_dense_in(set);
	policy->least = ccs_pool_min(set) >> PAGE_SHIFT;
	WRITE_ONCE(policy->course.valid, false);
	WRITE_ONCE(policy->course.dense_in, false);
	mutex_unlock(&policy->lock);
	return 0;
}

void ccs_policy_configure(struct ccs_device *dev)
{
	ccs_delegate(dev, configure, NULL);
}

int ccs_policy_init(struct ccs_device *dev)
{
	struct ccs_policy *policy = &dev->policy;

	INIT_WORK(&policy->work, work);
	mutex_init(&policy->lock);
	policy->pressed_at = jiffies - CCS_PRESSURE_TIME;
	return ccs_history_init(dev);
}

void ccs_policy_exit(struct ccs_policy *policy)
{
	ccs_history_exit(&policy->history);
}
