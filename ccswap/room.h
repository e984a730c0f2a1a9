/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_ROOM_H
#define CCS_ROOM_H

#include <linux/spinlock.h>
#include <linux/workqueue.h>

struct ccs_device;
struct ccs_io;

/**
 * struct ccs_room - the work of keeping a device small
 * @wq: runs it, even when there is no memory to start a thread.
 * @trim: compacts when there is much slack.
 * @settle: compacts thoroughly once frees have died down.
 * @frees_seen: CCS_STAT_FREES when @settle last looked.
 * @retry: makes room for @parked, and completes them.
 * @hopeless_until: before then, in jiffies, no write waits.
 * @lock: for @parked.
 * @parked: writes that found no room, oldest first.
 */
struct ccs_room {
	struct workqueue_struct *wq;
	struct work_struct trim;
	struct delayed_work settle;
	u64 frees_seen;
	struct delayed_work retry;
	u64 hopeless_until;
	spinlock_t lock; /* innermost */
	struct list_head parked;
};

int ccs_room_init(struct ccs_device *dev, int id);
/* After the last request and the last free. */
void ccs_room_exit(struct ccs_device *dev);

/* These do not sleep, and may be called with a table lock held. */
bool ccs_room_is_full(struct ccs_device *dev);
void ccs_room_freed(struct ccs_device *dev);
void ccs_room_park(struct ccs_device *dev, struct ccs_io *io);

/* Between the steps of a mover at leisure. Sleeps. */
void ccs_room_yield(struct ccs_device *dev);

/* The "compact" action. Returns 0, -EINTR or -ENOMEM. */
int ccs_room_compact(struct ccs_device *dev);

#endif
