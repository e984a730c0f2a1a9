/* SPDX-License-Identifier: GPL-2.0-only */
/* Giving a swap device a backing while it runs, and taking it away. For one caller at a time. */
#ifndef CCS_ATTACH_H
#define CCS_ATTACH_H

#include "reclaim.h"

void ccs_detach_init(struct ccs_detach *detach);

/* Begin to write to the backing, which has just been opened. Returns 0 or -ENOMEM. */
int ccs_reclaim_attach(struct ccs_reclaim *reclaim);

/*
 * Bring all its pages back, after which it can be closed. On failure it is still
 * attached, and a line has been logged unless the errno tells it all.
 */
int ccs_reclaim_detach(struct ccs_reclaim *reclaim);

#endif
