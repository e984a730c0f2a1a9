/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_WK_H
#define CCS_WK_H

#include <linux/types.h>

#define CCS_WK_SEEN_BITS	9

/* The size of an encoder for inputs of up to @len bytes. It needs no setting up. */
#define CCS_WK_MEMORY(len)	((1 << CCS_WK_SEEN_BITS) + (len) / sizeof(u64))

/* As ccs_wk.encode(), for a caller that has looked at the input already. */
size_t ccs_wk_encode_words(void *encoder, const void *src, size_t len, void *dst);

#endif
