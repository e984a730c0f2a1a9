/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SQUEEZE_H
#define CCS_SQUEEZE_H

#include <linux/workqueue.h>

struct ccs_device;

/**
 * struct ccs_squeeze - shrinking a pool that has grown too large
 * @work: does it ahead of the writers.
 * @shrinker: does it for reclaim.
 */
struct ccs_squeeze {
	struct work_struct work;
	struct shrinker *shrinker;
};

int ccs_squeeze_init(struct ccs_device *dev, int id);
void ccs_squeeze_exit(struct ccs_device *dev);

/* These do not sleep. */
void ccs_squeeze_note_pressure(struct ccs_device *dev);
void ccs_squeeze_start(struct ccs_device *dev);
bool ccs_squeeze_admit(struct ccs_device *dev, unsigned int pages);

/* Whether the policy would have more pages made dense before any is written out. */
bool ccs_squeeze_comes_first(struct ccs_device *dev);

/* The rest sleep, but not for memory. */

/* For workers: one short step towards less need. Returns false if there is none to take. */
bool ccs_squeeze_step(struct ccs_device *dev, bool last_resort);

/* Have a worker take @step after @step until @pages are freed. Returns whether they are. */
bool ccs_squeeze_by(struct ccs_device *dev, unsigned long pages, bool (*step)(struct ccs_device *));

#endif
