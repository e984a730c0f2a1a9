/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_IDLE_H
#define CCS_IDLE_H

#include <linux/spinlock.h>
#include <linux/wait.h>

#include "control.h"
#include "mover.h"

/* What a scan may find, besides loose pages. A bit for each says that some have appeared. */
enum ccs_finding {
	CCS_HOLEY_GROUPS,
	CCS_MOSTLY_DEAD_GROUPS,
	CCS_SMALL_GROUPS,	/* which the policy asked for, and which could be merged */
};

/**
 * struct ccs_idle - recompression at leisure
 * @control: its device's.
 * @thread: does it, when a CPU has nothing better to do. It may be starved, so
 *	neither reclaim nor I/O ever waits for it.
 * @events: what has happened that it should know; see idle.c.
 * @wake: where it waits for @events.
 * @findings: the bits of enum ccs_finding since it last looked.
 * @small_at: when the policy last had a small group made, in jiffies...
 * @small_epoch: ...and the latest epoch then. These two are hints, with no lock.
 * @lock: for the rest.
 * @recipe: how groups are made now.
 * @cold_after: jiffies unused after which a page is cold.
 */
struct ccs_idle {
	struct ccs_control *control;
	struct task_struct *thread;
	unsigned long events;
	wait_queue_head_t wake;
	unsigned long findings;
	unsigned long small_at;
	u32 small_epoch;
	spinlock_t lock; /* innermost */
	struct ccs_recipe recipe;
	u64 cold_after;
};

/* These may sleep. */
void ccs_idle_init(struct ccs_idle *idle, struct ccs_control *control);
void ccs_idle_configure(struct ccs_idle *idle, const struct ccs_recipe *recipe, u64 cold_after);
int ccs_idle_start(struct ccs_idle *idle);
void ccs_idle_stop(struct ccs_idle *idle);
void ccs_idle_exit(struct ccs_idle *idle);

/*
 * After a @move that was not urgent: let compaction catch up, or wait for memory if it
 * had none. Returns -ENOMEM once that has been in vain for too many @tries.
 */
int ccs_idle_pause(struct ccs_control *control, const struct ccs_move *move, int *tries);

/* The rest do not sleep, and may be called with a table lock held. */
void ccs_idle_note_epoch(struct ccs_idle *idle);
void ccs_idle_note_pressure(struct ccs_idle *idle);
void ccs_idle_note(struct ccs_idle *idle, enum ccs_finding finding);

/* Have mostly dead groups repacked, and the holey ones too if the pool is @quiet. */
void ccs_idle_tidy(struct ccs_idle *idle, bool quiet);

#endif
