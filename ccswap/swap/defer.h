/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DEFER_H
#define CCS_DEFER_H

#include <linux/percpu.h>
#include <linux/types.h>

struct request;

/**
 * struct ccs_defer - swap writes that are done, but have not said so
 * @lists: one for each CPU, oldest first.
 * @needless: reclaim was last seen to use the multi-generation LRU.
 */
struct ccs_defer {
	struct ccs_deferred __percpu *lists;
	bool needless;
};

int ccs_defer_init(struct ccs_defer *defer);
/* After the last request. */
void ccs_defer_stop(struct ccs_defer *defer);
void ccs_defer_exit(struct ccs_defer *defer);

/* Complete a write to active swap that has succeeded. Does not sleep. */
void ccs_defer_end(struct ccs_defer *defer, struct request *rq);

#endif
