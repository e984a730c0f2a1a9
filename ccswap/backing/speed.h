/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SPEED_H
#define CCS_SPEED_H

#include "log.h"

/* Give the store a first figure for the disk's costs, if it can be read. Sleeps. */
void ccs_measure_speed(struct ccs_log *log);

#endif
