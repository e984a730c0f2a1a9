/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SIZE_H
#define CCS_SIZE_H

#include <linux/types.h>

int ccs_parse_size(const char *text, u64 ram, u64 *bytes);

#endif
