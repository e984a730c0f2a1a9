/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SHRINK_H
#define CCS_SHRINK_H

#include <linux/workqueue.h>

#include "reclaim.h"

/* The most steps in a turn of the worker, which is what a call of the shrinker waits for. */
#define CCS_SHRINK_STEPS	8

/* For ccs_control.work. */
void ccs_shrink_workfn(struct work_struct *work);

/* The rest sleep, but not for memory. */

/* For workers: decide, and take one short step. Returns false if there is none to take. */
bool ccs_shrink_step(struct ccs_reclaim *reclaim, bool last_resort);

/*
 * Have a worker free so many @pages, whatever the watermarks say, or take one step if
 * that is 0. Returns whether it did.
 */
bool ccs_shrink_by(struct ccs_reclaim *reclaim, unsigned long pages, bool last_resort);

#endif
