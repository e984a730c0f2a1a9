/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_RESERVE_H
#define CCS_RESERVE_H

#include <linux/workqueue.h>

#include "control.h"

/**
 * struct ccs_reserve - seeing that the kernel's reserve of free pages is made up again
 * @control: its device's.
 * @work: looks at it, for as long as memory is short.
 * @borrowing: it holds pages that it is about to free, so no one need be killed.
 */
struct ccs_reserve {
	struct ccs_control *control;
	struct delayed_work work;
	bool borrowing;
};

void ccs_reserve_init(struct ccs_reserve *reserve, struct ccs_control *control);

/* Memory is short. Does not sleep. */
void ccs_reserve_watch(struct ccs_reserve *reserve);

/* After the last of those. */
void ccs_reserve_stop(struct ccs_reserve *reserve);

#endif
