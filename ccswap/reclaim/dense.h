/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DENSE_H
#define CCS_DENSE_H

#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "control.h"
#include "mover.h"

/**
 * struct ccs_dense - a device's dense tier
 * @control: its device's.
 * @events: what has happened that a mover should know; see dense.c.
 * @wake: where @thread waits for @events.
 * @thread: makes cold pages dense when a CPU has nothing better to do.
 * @idle_lock: the right to claim pages as CCS_BY_IDLE. Its holder may be starved
 *	of CPU, so neither reclaim nor I/O ever waits for it.
 * @lock: for @urgent. Only workers take it, and they never wait for memory meanwhile.
 * @urgent: the mover for when there is no time to lose; NULL if the tier is off.
 * @small_at: when the policy last had a small group made, in jiffies...
 * @small_epoch: ...and the latest epoch then. These two are hints, with no lock.
 * @recipe_lock: for the rest.
 * @recipe: how groups are made now.
 * @cold_after: jiffies unused after which a page is cold.
 */
struct ccs_dense {
	struct ccs_control *control;
	unsigned long events;
	wait_queue_head_t wake;
	struct task_struct *thread;
	struct mutex idle_lock; /* see above */
	struct mutex lock; /* see above */
	struct ccs_mover *urgent;
	unsigned long small_at;
	u32 small_epoch;
	spinlock_t recipe_lock; /* innermost */
	struct ccs_recipe recipe;
	u64 cold_after;
};

/* These sleep. The tier is off until it is configured. */
void ccs_dense_init(struct ccs_dense *dense, struct ccs_control *control);
int ccs_dense_configure(struct ccs_dense *dense, const struct ccs_recipe *recipe,
			u64 cold_after, unsigned long pool_pages);
int ccs_dense_start(struct ccs_dense *dense);
void ccs_dense_stop(struct ccs_dense *dense);
void ccs_dense_exit(struct ccs_dense *dense);

/* Recompress every page that can be. Returns 0, -EINTR, -ENODEV or -ENOMEM. */
int ccs_dense_all(struct ccs_dense *dense);

/*
 * Make one group of at most @pages from the oldest pages or the deadest groups, and
 * return whether there was one to make. If it is @exhaustive, any page and any holey
 * group will do. For workers; sleeps, but not for memory.
 */
bool ccs_dense_step(struct ccs_dense *dense, unsigned int pages, bool exhaustive);

/*
 * Group a window's pages of epoch @cutoff or before, for the backing. If that is
 * @tight, no group keeps a dead member. Likewise.
 */
void ccs_dense_window(struct ccs_dense *dense, u32 window, u32 cutoff, bool tight);

/* Have @slot's group remade as groups of at most @pages. Sleeps, but not for memory. */
void ccs_dense_split(struct ccs_dense *dense, u32 slot, unsigned int pages);

/* These do not sleep, and may be called with a table lock held. */
void ccs_dense_note_epoch(struct ccs_dense *dense);
void ccs_dense_note_hole(struct ccs_dense *dense, bool mostly_dead);
void ccs_dense_note_small(struct ccs_dense *dense);
void ccs_dense_note_pressure(struct ccs_dense *dense);

/* Have mostly dead groups repacked, and the holey ones too if the pool is @quiet. */
void ccs_dense_tidy(struct ccs_dense *dense, bool quiet);

#endif
