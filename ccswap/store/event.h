/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_EVENT_H
#define CCS_EVENT_H

/* What happens in a store that may call for background work. */
enum ccs_store_event {
	CCS_PAGE_FREED,		/* a page has left the pool */
	CCS_GROUP_HOLEY,	/* a quarter of a group has died... */
	CCS_GROUP_MOSTLY_DEAD,	/* ...or half */
	CCS_EPOCH_OPENED,
	CCS_HISTORY_GREW,	/* by enough hits to be worth a new plan */
};

/* @notify may be called with a leaf locked, so it must not sleep or use the table. */
struct ccs_observer {
	void (*notify)(struct ccs_observer *observer, enum ccs_store_event event);
};

static inline void ccs_notify(struct ccs_observer *observer, enum ccs_store_event event)
{
	observer->notify(observer, event);
}

#endif
