/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_PARK_H
#define CCS_PARK_H

#include <linux/spinlock.h>
#include <linux/workqueue.h>

struct ccs_device;
struct ccs_io;

/**
 * struct ccs_park - writes that wait for room
 * @wq: apart from the device's, so that no other work keeps its rescuer from them.
 * @retry: makes room for them, and completes them.
 * @tries: how often it has had to come again.
 * @hopeless_until: before then, in jiffies, none waits for reclaim.
 * @starved: a swap write has failed for want of RAM, which has been short ever since.
 * @starved_at: when a write last found it so, in jiffies.
 * @lock: for the rest.
 * @writes: oldest first.
 * @swapouts: how many of them will free memory when they end.
 */
struct ccs_park {
	struct workqueue_struct *wq;
	struct delayed_work retry;
	u32 tries;
	u64 hopeless_until;
	bool starved;
	unsigned long starved_at;
	spinlock_t lock; /* innermost */
	struct list_head writes;
	unsigned int swapouts;
};

int ccs_park_init(struct ccs_park *park, int id);
/* After the last request. */
void ccs_park_stop(struct ccs_park *park);
/* Also after a failed ccs_park_init(), or none. */
void ccs_park_exit(struct ccs_park *park);

/* These do not sleep. @io is no longer the caller's. */
void ccs_park(struct ccs_device *dev, struct ccs_io *io);
void ccs_park_retry(struct ccs_device *dev);

/* Whether swap's pages that do not compress should fail at once. */
bool ccs_park_is_starved(struct ccs_device *dev);

/* At a glance, without the lock. */
static inline bool ccs_park_has_swapouts(struct ccs_park *park)
{
	return READ_ONCE(park->swapouts);
}

#endif
