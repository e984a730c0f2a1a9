/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_VIEW_H
#define CCS_VIEW_H

#include "ccswap/policy/plan.h"
#include "control.h"

/* What the planner is shown of @control's device. The caller keeps its history from changing. */
struct ccs_view ccs_view_of(struct ccs_control *control, unsigned long least, bool may_dense_in);

#endif
