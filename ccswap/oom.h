/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_OOM_H
#define CCS_OOM_H

struct ccs_device;

/* Giving back so many pages puts off a kill. */
#define CCS_RESCUE_PAGES	32

void ccs_oom_register(struct ccs_device *dev);
void ccs_oom_unregister(struct ccs_device *dev);

#endif
