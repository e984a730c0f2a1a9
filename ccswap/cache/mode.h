/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_CACHE_MODE_H
#define CCS_CACHE_MODE_H

#include "ccswap/mode/mode.h"

extern const struct ccs_mode ccs_cache_mode;

#endif
