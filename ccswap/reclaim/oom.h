/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_OOM_H
#define CCS_OOM_H

#include "reclaim.h"

/* Giving back so many pages puts off a kill. */
#define CCS_RESCUE_PAGES	32

/*
 * Free memory by any means. Returns 0 if some came free, -ENOMEM if none will, or
 * -EINPROGRESS if the disk has yet to answer. Sleeps, but not for memory.
 */
int ccs_rescue(struct ccs_reclaim *reclaim);

void ccs_oom_register(struct ccs_reclaim *reclaim);
void ccs_oom_unregister(struct ccs_reclaim *reclaim);

#endif
