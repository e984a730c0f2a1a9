/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The policy steers only while it is adaptive and the kernel is short of memory.
 * Otherwise the pool may take up to pool_max, and the settings hold as given.
 */
#ifndef CCS_POLICY_H
#define CCS_POLICY_H

#include <linux/atomic.h>
#include <linux/jiffies.h>
#include <linux/mutex.h>
#include <linux/workqueue.h>

#include "areas.h"
#include "costs.h"
#include "history.h"

/* Pressure is taken to last this long after its last sign. */
#define CCS_PRESSURE_TIME	(3 * HZ)

struct folio;

/**
 * struct ccs_course - the plan, for readers without the lock
 * @target: in pages.
 * @young: loose pages that should stay so.
 * @holds: pages that fit in @target.
 * @group: pages in a group.
 * @dense_in: incoming pages get the dense codec.
 * @keep: pages that are read keep their copies.
 * @spill: the oldest go to the backing when the pool is over @target.
 * @ration: a place in a full pool takes credit.
 * @valid: a plan has been made since the pressure began.
 */
struct ccs_course {
	unsigned long target;
	unsigned long young;
	unsigned long holds;
	u8 group;
	bool dense_in;
	bool keep;
	bool spill;
	bool ration;
	bool valid;
};

/**
 * struct ccs_policy - how a device sizes itself
 * @course: what to do.
 * @adaptive: the setting.
 * @may_dense_in: the settings leave the way in to us, and zstd is there.
 * @least: pool_min, in pages.
 * @pressed_at: the last sign of pressure, in jiffies.
 * @costs: as measured.
 * @areas: each memory area's merits.
 * @backlog: bytes in the pool that are only passing through.
 * @work: makes a new plan.
 * @lock: for @plan and @history. Only workers take it.
 * @plan: the last one.
 * @history: the hits.
 */
struct ccs_policy {
	struct ccs_course course;
	bool adaptive;
	bool may_dense_in;
	unsigned long least;
	unsigned long pressed_at;
	struct ccs_costs costs ____cacheline_aligned_in_smp;
	struct ccs_areas areas;
	atomic_long_t backlog;
	struct work_struct work;
	struct mutex lock; /* see above */
	struct ccs_plan plan;
	struct ccs_history history;
};

/* These sleep. The workqueue must have drained before the exit. */
int ccs_policy_init(struct ccs_device *dev);
void ccs_policy_exit(struct ccs_policy *policy);
/* Follow dev->settings, which the caller keeps from changing. */
void ccs_policy_configure(struct ccs_device *dev);
void ccs_policy_view(struct ccs_device *dev, struct ccs_view *view);
ssize_t ccs_policy_show_history(struct ccs_device *dev, char *buf);

/* The rest do not sleep. */
void ccs_policy_start(struct ccs_device *dev);

/* Returns true at most once a second, for those who need only be told that often. */
bool ccs_policy_note_pressure(struct ccs_device *dev);

u64 ccs_policy_target_bytes(struct ccs_device *dev);

/* The area of a page that is swapped through @slot, or NULL if the policy is not steering. */
struct ccs_area *ccs_policy_area(struct ccs_device *dev, struct folio *folio, u32 slot);

/* Whether all of @area's pages go past the pool, since they do not compress. */
bool ccs_policy_shuns(struct ccs_device *dev, struct ccs_area *area);

/* Whether @area's pages should wait, since they come faster than the disk takes them. */
bool ccs_policy_holds_back(struct ccs_device *dev, struct ccs_area *area);

/* Whether @area's page of @len bytes should go straight on to the backing. */
bool ccs_policy_bypasses(struct ccs_device *dev, struct ccs_area *area, size_t len);

/* Whether a page of @area that has been swapped in and used should keep its copy. */
bool ccs_policy_keeps(struct ccs_device *dev, struct ccs_area *area, u32 slot, struct ccs_hit hit,
		      bool in_order);

static inline bool ccs_policy_is_pressed(struct ccs_policy *policy)
{
	return jiffies - READ_ONCE(policy->pressed_at) < CCS_PRESSURE_TIME;
}

/* The course to follow, or NULL. Its fields may change at any time. */
static inline struct ccs_course *ccs_policy_course(struct ccs_policy *policy)
{
	return READ_ONCE(policy->course.valid) && ccs_policy_is_pressed(policy) ?
	       &policy->course : NULL;
}

#endif
