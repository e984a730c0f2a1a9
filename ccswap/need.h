/* SPDX-License-Identifier: GPL-2.0-only */
/* Nothing here sleeps or takes a lock. */
#ifndef CCS_NEED_H
#define CCS_NEED_H

#include <linux/types.h>

struct ccs_device;

/* How badly a pool needs to be smaller. */
enum ccs_need {
	CCS_PLENTY,
	CCS_SHORT,	/* a worker should make room */
	CCS_OVER,	/* and pages should leave the pool */
	CCS_CRITICAL,	/* and writes should wait for it */
	CCS_FULL,	/* at its limit: writes cannot go on until it has */
};

/* The need as it will be once @leaving bytes of the pool have been given back. */
enum ccs_need ccs_need_after(struct ccs_device *dev, u64 leaving);

static inline enum ccs_need ccs_need(struct ccs_device *dev)
{
	return ccs_need_after(dev, 0);
}

/* The need if there were no policy. */
enum ccs_need ccs_need_by_limits(struct ccs_device *dev);

/* Whether it is CCS_FULL. Cheap enough for every page. */
bool ccs_need_is_full(struct ccs_device *dev);

/* The most pages that the pool can take before the limits make it shrink. */
unsigned long ccs_need_ceiling(struct ccs_device *dev);

/* Whether CMA is free, and the kernel lacks some of its reserve all the same. */
bool ccs_cma_hides_shortage(void);

unsigned long ccs_free_and_file_pages(void);
unsigned long ccs_free_and_lru_pages(void);

#endif
