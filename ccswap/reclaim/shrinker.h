/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SHRINKER_H
#define CCS_SHRINKER_H

#include "reclaim.h"

int ccs_shrinker_start(struct ccs_reclaim *reclaim);
void ccs_shrinker_stop(struct ccs_reclaim *reclaim);

#endif
