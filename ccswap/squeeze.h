/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SQUEEZE_H
#define CCS_SQUEEZE_H

#include <linux/notifier.h>
#include <linux/workqueue.h>

/* Giving back so many pages puts off a kill. */
#define CCS_RESCUE_PAGES	32

struct ccs_device;

/* How badly a pool needs to be smaller. */
enum ccs_need {
	CCS_PLENTY,
	CCS_SHORT,	/* a worker should make room */
	CCS_OVER,	/* and pages should leave the pool */
	CCS_CRITICAL,	/* and writes should wait for it */
	CCS_FULL,	/* at pool_max: writes cannot go on until it has */
};

/**
 * struct ccs_squeeze - shrinking a pool that has grown too large
 * @work: does it ahead of the writers.
 * @shrinker: does it for reclaim.
 * @oom: does it before a program is killed.
 */
struct ccs_squeeze {
	struct work_struct work;
	struct shrinker *shrinker;
	struct notifier_block oom;
};

int ccs_squeeze_init(struct ccs_device *dev, int id);
void ccs_squeeze_exit(struct ccs_device *dev);

/* These do not sleep. */
unsigned long ccs_free_and_file_pages(void);
void ccs_squeeze_note_pressure(struct ccs_device *dev);
enum ccs_need ccs_need_after(struct ccs_device *dev, u64 leaving);
void ccs_squeeze_start(struct ccs_device *dev);
bool ccs_squeeze_admit(struct ccs_device *dev, unsigned int pages);

/* The most pages that the pool can take before the limits make it shrink. */
unsigned long ccs_squeeze_ceiling(struct ccs_device *dev);

/* Whether the policy would have more pages made dense before any is written out. */
bool ccs_squeeze_comes_first(struct ccs_device *dev);

static inline enum ccs_need ccs_need(struct ccs_device *dev)
{
	return ccs_need_after(dev, 0);
}

/* One short step towards less need. Returns false if there is none to take. */
bool ccs_squeeze_step(struct ccs_device *dev, bool last_resort);

/* Take one @step after another until @pages have come free. Returns whether they have. */
bool ccs_squeeze_by(struct ccs_device *dev, unsigned long pages, bool (*step)(struct ccs_device *));

#endif
