// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's LZ4. */
#include <linux/lz4.h>
#include <linux/slab.h>

#include "codec.h"

CCS_OPTIONAL(LZ4_compress_default);
CCS_OPTIONAL(LZ4_decompress_safe);

bool ccs_lz4_can_decode(void)
{
	return CCS_FOUND(LZ4_decompress_safe);
}

static bool lz4_present(void)
{
	return CCS_FOUND(LZ4_compress_default) && ccs_lz4_can_decode();
}

static size_t lz4_encoder_size(int level, size_t max_len)
{
	return LZ4_MEM_COMPRESS;
}

static void *lz4_new_encoder(int level, size_t max_len, gfp_t gfp)
{
	return kvmalloc(lz4_encoder_size(level, max_len), gfp);
}

static size_t lz4_encode(void *encoder, const void *src, size_t len, void *dst)
{
	return LZ4_compress_default(src, dst, len, CCS_CODEC_BOUND(len), encoder);
}

static bool lz4_decode(void *decoder, const void *src, size_t len, void *dst,
		       size_t dst_len)
{
	return LZ4_decompress_safe(src, dst, len, dst_len) == dst_len;
}

const struct ccs_codec ccs_lz4 = {
	.name = "lz4",
	.module = "lz4_compress",
	.present = lz4_present,
	.encoder_size = lz4_encoder_size,
	.new_encoder = lz4_new_encoder,
	.encode = lz4_encode,
	.decode = lz4_decode,
};
