// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's LZO. */
#include <linux/slab.h>
#include <linux/lzo.h>

#include "codec.h"

CCS_OPTIONAL(lzo1x_1_compress);
CCS_OPTIONAL(lzo1x_decompress_safe);

static bool lzo_present(void)
{
	return CCS_FOUND(lzo1x_1_compress) && CCS_FOUND(lzo1x_decompress_safe);
}

static size_t lzo_encoder_size(int level, size_t max_len)
{
	return LZO1X_1_MEM_COMPRESS;
}

static void *lzo_new_encoder(int level, size_t max_len, gfp_t gfp)
{
	return kvmalloc(lzo_encoder_size(level, max_len), gfp);
}

static size_t lzo_encode(void *encoder, const void *src, size_t len, void *dst)
{
	size_t out = CCS_CODEC_BOUND(len);

	return lzo1x_1_compress(src, len, dst, &out, encoder) == LZO_E_OK ? out : 0;
}

static bool lzo_decode(void *decoder, const void *src, size_t len, void *dst,
		       size_t dst_len)
{
	size_t out = dst_len;

	return lzo1x_decompress_safe(src, len, dst, &out) == LZO_E_OK &&
	       out == dst_len;
}

const struct ccs_codec ccs_lzo = {
	.name = "lzo",
	.module = "lzo_compress",
	.present = lzo_present,
	.encoder_size = lzo_encoder_size,
	.new_encoder = lzo_new_encoder,
	.encode = lzo_encode,
	.decode = lzo_decode,
};
