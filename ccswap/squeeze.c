// SPDX-License-Identifier: GPL-2.0-only
/* What is done when the pool nears pool_max, or crowds out everything else. */
#include <linux/container_of.h>
#include <linux/mm.h>
#include <linux/percpu.h>
#include <linux/sched.h>
#include <linux/workqueue.h>

#include "compact.h"
#include "compat.h"
#include "delegate.h"
#include "dense.h"
#include "device.h"
#include "entry.h"
#include "need.h"
#include "oom.h"
#include "policy/policy.h"
#include "squeeze.h"
#include "stats.h"

/* Slack is compacted first when it is more than this part of the pool. */
#define LOOSE_SLACK	16
#define FULL_SLACK	64
/* Below this part, even a last resort would search the pool for next to nothing. */
#define LAST_SLACK	256

/* A CPU wakes the worker after every so many pages. */
#define WAKE_PAGES	64

/* Steps in one turn of the worker, which is what a call of the shrinker waits for. */
#define SHRINK_STEPS	16

/* The most steps that anyone waits for. */
#define MOST_STEPS	1024

/* Whether more pages are loose than the course would spare from being made dense. */
static bool is_too_loose(struct ccs_device *dev, struct ccs_course *course)
{
	u64 loose = ccs_stat_read(dev->stats, CCS_STAT_LOOSE);

	return ccs_dense_is_on(&dev->dense) && loose >= CCS_FEW_PAGES &&
	       (!READ_ONCE(course->spill) || loose - CCS_FEW_PAGES >= READ_ONCE(course->young));
}

bool ccs_squeeze_comes_first(struct ccs_device *dev)
{
	struct ccs_course *course = ccs_policy_course(&dev->policy);

	return course && is_too_loose(dev, course);
}

/* The size of group to make now, or 0 if what is loose should stay so. */
static unsigned int group_to_make(struct ccs_device *dev)
{
	struct ccs_course *course = ccs_policy_course(&dev->policy);

	if (!course)
		return CCS_GROUP_MAX;
	if (READ_ONCE(course->spill) && !is_too_loose(dev, course) &&
	    ccs_need_by_limits(dev) < CCS_CRITICAL)
		return 0;
	return READ_ONCE(course->group);
}

bool ccs_squeeze_step(struct ccs_device *dev, bool last_resort)
{
	if (ccs_compact_above(dev, last_resort ? FULL_SLACK : LOOSE_SLACK) ||
	    ccs_dense_hurry(dev, last_resort ? CCS_GROUP_MAX : group_to_make(dev), false))
		return true;
	return last_resort && (ccs_dense_hurry(dev, CCS_GROUP_MAX, true) ||
			       ccs_compact_above(dev, LAST_SLACK));
}

struct goal {
	bool (*step)(struct ccs_device *dev);
	s64 mem_used;
};

/* Returns 0 at the goal, -ENOSPC if there is no step to take, or -EAGAIN. */
static int turn_towards(struct ccs_device *dev, void *arg)
{
	struct goal *goal = arg;
	int steps;

	for (steps = 0; steps < SHRINK_STEPS; steps++) {
		if (!goal->step(dev))
			return -ENOSPC;
		if ((s64)ccs_mem_used(dev) <= goal->mem_used)
			return 0;
		cond_resched();
	}
	return -EAGAIN;
}

bool ccs_squeeze_by(struct ccs_device *dev, unsigned long pages, bool (*step)(struct ccs_device *))
{
	struct goal goal = { step, ccs_mem_used(dev) - ((u64)pages << PAGE_SHIFT) };
	int turns = MOST_STEPS / SHRINK_STEPS, err = -EAGAIN;

	while (err == -EAGAIN && turns--)
		err = ccs_delegate(dev, turn_towards, &goal);
	return !err;
}

static bool step_if_needed(struct ccs_device *dev)
{
	enum ccs_need need = ccs_need(dev);

	return need != CCS_PLENTY && READ_ONCE(dev->live) && dev->mode->relieve(dev, need);
}

static void squeeze(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_device, squeeze.work);
	int steps;

	/* In turns, since reclaim waits for one, and other work for the workqueue's last thread. */
	for (steps = 0; steps < SHRINK_STEPS; steps++) {
		if (!step_if_needed(dev))
			return;
		cond_resched();
	}
	ccs_squeeze_start(dev);
}

void ccs_squeeze_start(struct ccs_device *dev)
{
	queue_work(dev->wq, &dev->squeeze.work);
}

void ccs_squeeze_note_pressure(struct ccs_device *dev)
{
	if (ccs_policy_note_pressure(dev))
		ccs_dense_note_pressure(&dev->dense);
}

/* Whether a write of @pages may go ahead without waiting for room to be made. */
bool ccs_squeeze_admit(struct ccs_device *dev, unsigned int pages)
{
	enum ccs_need need = ccs_need(dev);

	/* Among many control groups, reclaim seldom gets round to the shrinker. */
	if (current_is_kswapd())
		ccs_squeeze_note_pressure(dev);
	if (likely(need == CCS_PLENTY))
		return true;
	if (this_cpu_add_return(dev->stats->crowded, pages) % WAKE_PAGES < pages)
		ccs_squeeze_start(dev);
	return need != CCS_CRITICAL || (!ccs_dense_is_on(&dev->dense) && !dev->backing);
}

/*
 * The need does not grow with the number of pages, so it is not told by their
 * count. With no seeks, each round of reclaim scans half of this: one batch.
 */
static unsigned long shrinker_count(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct ccs_device *dev = ccs_shrinker_data(shrinker);

	return ccs_mem_used(dev) ? 2 * SHRINK_STEPS : 0;
}

static unsigned long shrinker_scan(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct ccs_device *dev = ccs_shrinker_data(shrinker);
	s64 before = ccs_mem_used(dev), freed;

	ccs_squeeze_note_pressure(dev);
	dev->mode->reclaiming(dev, sc->gfp_mask);
	/* The caller may be starved of CPU, so it only waits; see delegate.h. */
	if (ccs_need(dev) != CCS_PLENTY) {
		ccs_squeeze_start(dev);
		flush_work(&dev->squeeze.work);
	}
	freed = before - ccs_mem_used(dev);
	return freed > 0 ? freed >> PAGE_SHIFT : SHRINK_STOP;
}

int ccs_squeeze_init(struct ccs_device *dev, int id)
{
	const struct shrinker model = {
		.count_objects = shrinker_count,
		.scan_objects = shrinker_scan,
		.batch = SHRINK_STEPS,
	};

	INIT_WORK(&dev->squeeze.work, squeeze);
	dev->squeeze.shrinker = ccs_shrinker_register(&model, dev, id);
	if (!dev->squeeze.shrinker)
		return -ENOMEM;
	ccs_oom_register(dev);
	return 0;
}

/* If the worker is started after this, it finds the device not live. */
void ccs_squeeze_exit(struct ccs_device *dev)
{
	ccs_oom_unregister(dev);
	ccs_shrinker_unregister(dev->squeeze.shrinker);
	cancel_work_sync(&dev->squeeze.work);
}
