/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_HOLD_H
#define CCS_HOLD_H

#include <linux/compiler.h>

/* Where work is exposed to a race. No spinlock is held at any. */
enum ccs_hold_point {
	CCS_HOLD_NONE,
	CCS_HOLD_CLAIMED,	/* pages are claimed, and not yet read */
	CCS_HOLD_ENCODED,	/* their group is made, and not yet stored */
	CCS_HOLD_EVICTING,	/* compaction has found an object, and not yet locked it */
	CCS_HOLD_WRITTEN,	/* a batch is on the disk, and its pages still in the pool */
	CCS_HOLD_RECALLING,	/* a segment has been read, and not yet put in the pool */
	CCS_HOLD_FETCHING,	/* a read knows its place, and has not gone to the disk */
	CCS_HOLD_FILLED,	/* a cache has read pages, and not yet stored them */
	CCS_HOLD_DISCARDING,	/* free segments are chosen, and not yet discarded */
	CCS_HOLD_EMPTYING,	/* a cache is to drop every page, and has dropped none */
	CCS_HOLD_REGISTERED,	/* the cgroups' shrinker may be called, and has no lists yet */
};

#ifdef CCSWAP_TESTING
extern enum ccs_hold_point ccs_hold_at;

struct dentry;

void ccs_hold_init(struct dentry *folder);
void ccs_hold_release(void);
void ccs_hold_wait(enum ccs_hold_point point);

static inline void ccs_hold(enum ccs_hold_point point)
{
	if (unlikely(READ_ONCE(ccs_hold_at) == point))
		ccs_hold_wait(point);
}
#else
static inline void ccs_hold(enum ccs_hold_point point) {}
static inline void ccs_hold_release(void) {}
#endif

#endif
