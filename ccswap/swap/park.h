/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_PARK_H
#define CCS_PARK_H

#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "io.h"

/**
 * struct ccs_park - writes that wait for room
 * @wq: apart from the store's, so that no other work keeps its rescuer from them.
 * @retry: makes room for them, and completes them.
 * @tries: how often it has had to come again.
 * @hopeless_until: before then, in jiffies, none waits for reclaim.
 * @lock: for @writes.
 * @writes: oldest first.
 */
struct ccs_park {
	struct workqueue_struct *wq;
	struct delayed_work retry;
	u32 tries;
	u64 hopeless_until;
	spinlock_t lock; /* innermost */
	struct list_head writes;
};

int ccs_park_init(struct ccs_park *park, const char *name);
/* After the last request. */
void ccs_park_stop(struct ccs_park *park);
/* Also after a failed ccs_park_init(), or none. */
void ccs_park_exit(struct ccs_park *park);

/* These do not sleep. @io is no longer the caller's. */
void ccs_park(struct ccs_park *park, struct ccs_io *io);

/* There may be room now. @park is a struct ccs_park. */
void ccs_park_retry(void *park);

#endif
