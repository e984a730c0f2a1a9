/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_REFUSE_H
#define CCS_REFUSE_H

#include <linux/compiler.h>

/* Log why @name cannot be @value, and return -EINVAL. What the user wrote stays on one line. */
__printf(3, 4) int ccs_refuse(const char *name, const char *value, const char *fmt, ...);

#endif
