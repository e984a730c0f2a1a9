/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_ROOM_H
#define CCS_ROOM_H

#include <linux/workqueue.h>

struct ccs_device;

/**
 * struct ccs_room - the work of keeping a pool compact
 * @wq: runs it, and other work that never waits for the disk, even
 *	when there is no memory to start a thread.
 * @trim: compacts when there is much slack.
 * @settle: compacts thoroughly once frees have died down.
 * @frees_seen: CCS_STAT_FREES when @settle last looked.
 */
struct ccs_room {
	struct workqueue_struct *wq;
	struct work_struct trim;
	struct delayed_work settle;
	u64 frees_seen;
};

int ccs_room_init(struct ccs_device *dev, int id);
/* After the last request and the last free. */
void ccs_room_exit(struct ccs_device *dev);

/* These do not sleep, and may be called with a table lock held. */
bool ccs_room_is_full(struct ccs_device *dev);

/* The slack that compaction will give back even while the pool is busy. */
u64 ccs_room_excess(struct ccs_device *dev);

void ccs_room_freed(struct ccs_device *dev);

/* Between the steps of a mover at leisure. Sleeps. */
void ccs_room_yield(struct ccs_device *dev);

/* One step, if slack is more than one in so many @parts. Sleeps, but not for memory. */
bool ccs_room_compact_above(struct ccs_device *dev, u32 parts);

/* The "compact" action. Returns 0, -EINTR or -ENOMEM. */
int ccs_room_compact(struct ccs_device *dev);

#endif
