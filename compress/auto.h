/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_AUTO_H
#define CCS_AUTO_H

#include "codec.h"

/* One caller's working memory, and how its last pages fared. */
struct ccs_auto;

/* Whether the kernel can decode what this encodes. It need not have LZ4's compressor. */
static inline bool ccs_auto_present(void)
{
	return ccs_lz4_can_decode();
}

/* Returns NULL when out of memory. Sleeps. Free with kvfree(). */
struct ccs_auto *ccs_auto_new(void);
/* The bytes that it asks for. */
size_t ccs_auto_size(void);

/*
 * Compress @page into CCS_CODEC_BOUND(PAGE_SIZE) bytes at @dst, and set @codec to the
 * one that decodes it. That needs no decoder of its own. Returns the length, or 0 if
 * the page is better stored raw. Does not sleep.
 */
size_t ccs_auto_encode(struct ccs_auto *state, const void *page, void *dst,
		       enum ccs_codec_id *codec);

#endif
