/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DISCARD_H
#define CCS_DISCARD_H

#include "log.h"

void ccs_discard_init(struct ccs_log *log);
/* After the last request and the last write, when the device is not live. */
void ccs_discard_stop(struct ccs_log *log);

/* A segment has become free. Does not sleep. */
void ccs_discard_start(struct ccs_log *log);

#endif
