/* SPDX-License-Identifier: GPL-2.0-only */
/* Gathering the figures for ccs_decide(). Nothing here sleeps. */
#ifndef CCS_RECLAIM_CONTROL_H
#define CCS_RECLAIM_CONTROL_H

#include <linux/atomic.h>
#include <linux/jiffies.h>
#include <linux/workqueue.h>

#include "ccswap/backing/backing.h"
#include "ccswap/policy/decide.h"
#include "ccswap/policy/plan.h"
#include "ccswap/store/store.h"
#include "memory.h"

/* Pressure is taken to last this long after its last sign. */
#define CCS_PRESSURE_TIME	(3 * HZ)

enum ccs_charge_mode { CCS_CHARGE_AUTO, CCS_CHARGE_ON, CCS_CHARGE_OFF };

/**
 * struct ccs_control - all that decides whether a pool must shrink
 * @store: the pool's.
 * @backing: where its pages can be written while it is attached; NULL for a cache.
 * @inclusive: it holds copies of what a disk and the page cache have, and not
 *	what the kernel has given up.
 * @charge: the setting.
 * @group_max: the most pages in a group, or 0 if the dense tier is off.
 * @planned: a plan has been made since the pressure began.
 * @pressed_at: the last sign of pressure, in jiffies.
 * @plan: the latest. It is written field by field, and read without a lock. A reader
 *	may see parts of two plans, which costs one poor decision.
 * @bypassing: bytes in the pool that are only on their way to the backing.
 * @work: shrinks the pool, if it must.
 */
struct ccs_control {
	struct ccs_store *store;
	struct ccs_backing *backing;
	bool inclusive;
	enum ccs_charge_mode charge;
	unsigned int group_max;
	bool planned;
	unsigned long pressed_at;
	struct ccs_plan plan;
	atomic_long_t bypassing ____cacheline_aligned_in_smp;
	struct work_struct work;
};

/* The figures as they will be once @leaving bytes of the pool have been given back. */
struct ccs_figures ccs_control_figures(struct ccs_control *control, u64 leaving);

enum ccs_urgency ccs_urgency(struct ccs_control *control);

static inline struct ccs_scan_control ccs_control_decide(struct ccs_control *control, u64 leaving)
{
	struct ccs_figures figures = ccs_control_figures(control, leaving);

	return ccs_decide(&figures);
}

static inline void ccs_control_wake(struct ccs_control *control)
{
	queue_work(control->store->wq, &control->work);
}

/* The RAM that the pool competes for, in pages. A cache never competes with programs. */
static inline unsigned long ccs_pages_left(struct ccs_control *control)
{
	return control->inclusive ? ccs_free_and_file_pages() : ccs_free_and_lru_pages();
}

/* Whether pages that could stay in RAM may leave the pool. */
static inline bool ccs_may_spill(struct ccs_control *control)
{
	return control->inclusive || ccs_backing_is_willing(control->backing);
}

/* Whether new pages are charged. In auto, a cgroup pays only while it has a way out. */
static inline bool ccs_is_charging(struct ccs_control *control)
{
	enum ccs_charge_mode mode = READ_ONCE(control->charge);

	return mode == CCS_CHARGE_AUTO ? ccs_backing_is_willing(control->backing) :
					 mode == CCS_CHARGE_ON;
}

static inline bool ccs_is_pressed(struct ccs_control *control)
{
	return jiffies - READ_ONCE(control->pressed_at) < CCS_PRESSURE_TIME;
}

/*
 * The plan to follow, or NULL. There is one only while the policy is adaptive and the
 * kernel is short of memory. Otherwise the settings hold as given.
 */
static inline const struct ccs_plan *ccs_plan_in_force(struct ccs_control *control)
{
	return READ_ONCE(control->planned) && ccs_is_pressed(control) ? &control->plan : NULL;
}

#endif
