/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_VIEW_H
#define CCS_VIEW_H

#include "plan.h"

struct ccs_device;

/* The caller holds the policy's lock. */
struct ccs_view ccs_view_of(struct ccs_device *dev);

#endif
