/* SPDX-License-Identifier: GPL-2.0-only */
/* What is amiss with devices that are up. It goes to the standard error. */
#ifndef CTL_HEALTH_H
#define CTL_HEALTH_H

#include "snapshot.h"

void health_warn(const struct snapshot *shots, int count);

#endif
