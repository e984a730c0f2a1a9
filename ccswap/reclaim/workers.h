/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Recompression on many CPUs. Each move is a work item, which borrows a mover. Those
 * who want moves made only queue them and wait, so they may have any priority; but one
 * that is a worker itself makes a move that no other has begun.
 * Workers never wait for memory, so reclaim may wait for them.
 */
#ifndef CCS_WORKERS_H
#define CCS_WORKERS_H

#include <linux/list.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "mover.h"
#include "scan.h"

/**
 * struct ccs_workers - a device's movers
 * @wq: runs the moves.
 * @count: how many movers there are, while the dense tier is on.
 * @bytes: the RAM that they take.
 * @returned: woken when a mover, and so its window, is free again.
 * @lock: for the rest.
 * @on: the dense tier is.
 * @idle: movers that are free...
 * @busy: ...and those that are not.
 */
struct ccs_workers {
	struct workqueue_struct *wq;
	unsigned int count;
	size_t bytes;
	wait_queue_head_t returned;
	spinlock_t lock; /* innermost */
	bool on;
	struct list_head idle;
	struct list_head busy;
};

struct ccs_job {
	struct work_struct work;
	struct ccs_workers *workers;
	struct ccs_move move;
};

/**
 * struct ccs_pipeline - one caller's moves, which run side by side and are taken in order
 * @jobs: a ring.
 * @size: its length, which is enough to keep every mover busy.
 * @first: the oldest...
 * @count: ...of so many.
 */
struct ccs_pipeline {
	struct ccs_job *jobs;
	unsigned int size;
	unsigned int first;
	unsigned int count;
};

/* All of these may sleep. Each exit also works after a failed init, or none. */
int ccs_workers_init(struct ccs_workers *workers, const char *name);
void ccs_workers_exit(struct ccs_workers *workers);

/*
 * Give them new movers, and wait for the old ones' last groups. For one caller at a
 * time. On failure nothing has changed.
 */
int ccs_workers_configure(struct ccs_workers *workers, struct ccs_store *store,
			  const struct ccs_recipe *recipe);

/* For a worker: make one move itself. */
void ccs_workers_run(struct ccs_workers *workers, struct ccs_move *move);

/* Make one move and wait for it, unless every mover is busy. */
void ccs_workers_try(struct ccs_workers *workers, const struct ccs_move *move);

int ccs_pipeline_init(struct ccs_pipeline *pipeline, struct ccs_workers *workers);
void ccs_pipeline_exit(struct ccs_pipeline *pipeline);

/* It must have room. A move of no pages only keeps its place in the order. */
void ccs_pipeline_add(struct ccs_pipeline *pipeline, const struct ccs_move *move);

/* Wait for the oldest move and copy it to @move. Returns false if there is none. */
bool ccs_pipeline_take(struct ccs_pipeline *pipeline, struct ccs_move *move);

/* Wait for them all, and forget them. */
void ccs_pipeline_drain(struct ccs_pipeline *pipeline);

#endif
