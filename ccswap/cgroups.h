/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_CGROUPS_H
#define CCS_CGROUPS_H

#include "device.h"

int ccs_cgroups_init(struct ccs_device *dev);
void ccs_cgroups_exit(struct ccs_device *dev);

#endif
