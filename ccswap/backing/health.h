/* SPDX-License-Identifier: GPL-2.0-only */
/* Nothing here sleeps or takes a lock. */
#ifndef CCS_HEALTH_H
#define CCS_HEALTH_H

#include <linux/sched.h>

#include "ccswap/store/store.h"

/**
 * struct ccs_health - whether the backing's disk can be relied on
 * @store: for its name.
 * @flags: see health.c.
 * @freezable: a thread that the freezer stops when it stops writeback, or NULL.
 * @progress_at: when the disk last answered, in jiffies like the rest.
 * @noio_at: when reclaim last came that may do no I/O...
 * @noio_since: ...and since when it has kept coming.
 * @retry_at: after a failure, when to try again...
 * @backoff: ...and how long to wait after that. Only the writer uses these two.
 */
struct ccs_health {
	struct ccs_store *store;
	unsigned long flags;
	struct task_struct *freezable;
	unsigned long progress_at;
	unsigned long noio_at;
	unsigned long noio_since;
	unsigned long retry_at;
	unsigned long backoff;
};

/* How long a silent disk is waited for. Tests shorten it. */
extern unsigned int ccs_stall_seconds;

/* For a new disk. */
void ccs_health_reset(struct ccs_health *health);

/* For anyone. */

/* Why the disk should not be written now, or NULL. */
const char *ccs_health_trouble(struct ccs_health *health);

/* A task that may do no I/O is short of memory. It could be the disk's own driver. */
void ccs_health_note_noio(struct ccs_health *health);

/* Whether to go on with a wait that began at @since. If not, the disk counts as stalled. */
bool ccs_health_may_wait(struct ccs_health *health, unsigned long since);

/* For the writer. */

/* The disk owes no answer. Returns whether it had counted as stalled. */
bool ccs_health_end_stall(struct ccs_health *health);

/* The disk has answered, well or badly. Returns likewise. */
bool ccs_health_note_answer(struct ccs_health *health);
void ccs_health_note_failure(struct ccs_health *health, bool medium_changed);

/* A write has succeeded. Returns as ccs_health_end_backoff(). */
bool ccs_health_note_success(struct ccs_health *health);

/* Let the disk be tried again. Returns whether it was being left alone. */
bool ccs_health_end_backoff(struct ccs_health *health);

/* The jiffies for which the disk is still to be left alone, or 0. */
unsigned long ccs_health_backoff_left(struct ccs_health *health);

/* Whether a failure has been logged, and no write has succeeded since. */
bool ccs_health_is_in_doubt(struct ccs_health *health);

#endif
