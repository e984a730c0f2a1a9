/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DISCARD_H
#define CCS_DISCARD_H

#include "log.h"

void ccs_discard_init(struct ccs_log *log);
/* Once nothing can start it again. */
void ccs_discard_stop(struct ccs_log *log);

/* A segment has become free. Does not sleep. */
void ccs_discard_start(struct ccs_log *log);

#endif
