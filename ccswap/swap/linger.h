/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_LINGER_H
#define CCS_LINGER_H

#include <linux/percpu.h>
#include <linux/types.h>

struct ccs_device;
struct request;

/**
 * struct ccs_linger - swap writes that are done, but have not said so
 * @lists: one for each CPU, oldest first.
 * @needless: reclaim was last seen to use the multi-generation LRU.
 */
struct ccs_linger {
	struct ccs_lingering __percpu *lists;
	bool needless;
};

int ccs_linger_init(struct ccs_linger *linger);
/* After the last request. */
void ccs_linger_stop(struct ccs_linger *linger);
void ccs_linger_exit(struct ccs_linger *linger);

/* Complete a swap write that has succeeded. Does not sleep. */
void ccs_linger_end(struct ccs_device *dev, struct request *rq);

#endif
