/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SIGNATURE_H
#define CCS_SIGNATURE_H

#include <linux/blkdev.h>
#include <linux/swap.h>

/*
 * Make sure that @bdev is an idle swap area and nothing else, and copy its first
 * page to @header. On failure, one line that names @path has been logged.
 */
int ccs_signature_check(struct block_device *bdev, const char *path, union swap_header *header);

#endif
