/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SIGNATURE_H
#define CCS_SIGNATURE_H

#include <linux/swap.h>

#include "log.h"

/*
 * Make sure that @log's disk or file is a swap area and nothing else, and copy its
 * first page to @header. On failure, one line that names @path has been logged.
 */
int ccs_signature_check(struct ccs_log *log, const char *path, union swap_header *header);

#endif
