/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SKIM_H
#define CCS_SKIM_H

#include <linux/types.h>

#define CCS_SKIM_BITS	10

/* Working memory: where each hash was last seen. */
struct ccs_skim {
	u16 seen[1 << CCS_SKIM_BITS];
};

/* Compress a page into CCS_CODEC_BOUND(PAGE_SIZE) bytes, for ccs_lz4.decode(). */
size_t ccs_skim_encode(struct ccs_skim *skim, const u8 *page, u8 *dst);

#endif
