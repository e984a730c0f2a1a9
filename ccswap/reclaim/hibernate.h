/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_HIBERNATE_H
#define CCS_HIBERNATE_H

#include <linux/types.h>

#include "reclaim.h"

/* For the module as a whole. */
int ccs_hibernate_init(void);
void ccs_hibernate_exit(void);
bool ccs_is_hibernating(void);

void ccs_hibernate_watch(struct ccs_reclaim *reclaim);
void ccs_hibernate_unwatch(struct ccs_reclaim *reclaim);

/* For the shrinker, which was called with @gfp. May wait for the backing. */
void ccs_hibernate_reclaiming(struct ccs_reclaim *reclaim, gfp_t gfp);

#endif
