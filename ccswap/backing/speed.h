/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SPEED_H
#define CCS_SPEED_H

#include "log.h"

/*
 * Give the store a first figure for the disk's costs, if it can be read. A segment's
 * worth of @pages are overwritten. Sleeps.
 */
void ccs_measure_speed(struct ccs_log *log, struct page **pages);

#endif
