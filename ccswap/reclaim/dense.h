/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DENSE_H
#define CCS_DENSE_H

#include <linux/mutex.h>

#include "ccswap/policy/decide.h"
#include "ccswap/store/owner.h"
#include "control.h"
#include "idle.h"
#include "mover.h"
#include "scan.h"
#include "workers.h"

/**
 * struct ccs_dense - a device's dense tier
 * @control: its device's.
 * @recipe: how groups are made. Only a change of settings uses this copy.
 * @idle: makes them at leisure...
 * @workers: ...and when someone is waiting.
 * @findings: the bits of enum ccs_finding since the pool last had to shrink.
 * @lock: for the rest. Only workers take it, and they never wait for memory meanwhile.
 * @scan: where shrinking has got to.
 * @pipeline: the moves that it has begun.
 * @unfinished: one that ran out of memory, if it has slots chosen.
 */
struct ccs_dense {
	struct ccs_control *control;
	struct ccs_recipe recipe;
	struct ccs_idle idle;
	struct ccs_workers workers;
	unsigned long findings;
	struct mutex lock; /* see above */
	struct ccs_move scan;
	struct ccs_pipeline pipeline;
	struct ccs_move unfinished;
};

/* These sleep. The tier is off until it is configured. */
int ccs_dense_init(struct ccs_dense *dense, struct ccs_control *control);
int ccs_dense_configure(struct ccs_dense *dense, const struct ccs_recipe *recipe,
			u64 cold_after, unsigned long pool_pages);
/* After the last step. */
void ccs_dense_drain(struct ccs_dense *dense);
void ccs_dense_exit(struct ccs_dense *dense);

/* Recompress every page that can be. Returns 0, -EINTR, -ENODEV or -ENOMEM. */
int ccs_dense_all(struct ccs_dense *dense);

/*
 * Recompress a window of the oldest pages or the deadest groups, and return whether
 * there was one. More are begun meanwhile if @sc wants much freed. If the step is
 * @exhaustive, any page and any holey group will do. For workers; sleeps, but not
 * for memory.
 */
bool ccs_dense_step(struct ccs_dense *dense, const struct ccs_scan_control *sc, bool exhaustive);

/* The same for a window of @owner's oldest pages. */
bool ccs_dense_step_for(struct ccs_dense *dense, struct ccs_owner *owner);

/* Have @slot's group remade as groups of at most @pages. Sleeps, but not for memory. */
void ccs_dense_split(struct ccs_dense *dense, u32 slot, unsigned int pages);

/* Does not sleep, and may be called with a table lock held. */
void ccs_dense_note(struct ccs_dense *dense, enum ccs_finding finding);

#endif
