// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's zstd. */
#include <linux/slab.h>
#include <linux/vmalloc.h>
#include <linux/zstd.h>

#include "codec.h"

#define DEFAULT_LEVEL	3

/* In a single page zstd would take matches of four bytes too, which gain 0.5% and cost time. */
#define DEFAULT_MATCH	5

CCS_OPTIONAL(zstd_get_params);
CCS_OPTIONAL(zstd_cctx_workspace_bound);
CCS_OPTIONAL(zstd_init_cctx);
CCS_OPTIONAL(zstd_compress_cctx);
CCS_OPTIONAL(zstd_dctx_workspace_bound);
CCS_OPTIONAL(zstd_init_dctx);
CCS_OPTIONAL(zstd_decompress_dctx);
CCS_OPTIONAL(zstd_is_error);

struct encoder {
	zstd_parameters params;
	zstd_cctx *cctx;
	u8 workspace[] __aligned(8);
};

struct decoder {
	zstd_dctx *dctx;
	u8 workspace[] __aligned(8);
};

static bool zstd_present(void)
{
	return CCS_FOUND(zstd_compress_cctx) && CCS_FOUND(zstd_decompress_dctx);
}

static zstd_parameters params_for(int level, size_t max_len)
{
	zstd_parameters params = zstd_get_params(level ?: DEFAULT_LEVEL, max_len);

	if (!level && max_len == PAGE_SIZE)
		params.cParams.minMatch = DEFAULT_MATCH;
	return params;
}

static size_t zstd_encoder_size(int level, size_t max_len)
{
	zstd_parameters params = params_for(level, max_len);

	return sizeof(struct encoder) + zstd_cctx_workspace_bound(&params.cParams);
}

static size_t zstd_decoder_size(void)
{
	return sizeof(struct decoder) + zstd_dctx_workspace_bound();
}

/* kvmalloc() would round this and the decoder up to a power of two, nearly doubling them. */
static void *zstd_new_encoder(int level, size_t max_len, gfp_t gfp)
{
	size_t size = zstd_encoder_size(level, max_len);
	struct encoder *e = __vmalloc(size, gfp | __GFP_ZERO);

	if (!e)
		return NULL;
	e->params = params_for(level, max_len);
	e->cctx = zstd_init_cctx(e->workspace, size - sizeof(*e));
	if (!e->cctx) {
		kvfree(e);
		return NULL;
	}
	return e;
}

static void *zstd_new_decoder(void)
{
	size_t size = zstd_decoder_size();
	struct decoder *d = vzalloc(size);

	if (!d)
		return NULL;
	d->dctx = zstd_init_dctx(d->workspace, size - sizeof(*d));
	if (!d->dctx) {
		kvfree(d);
		return NULL;
	}
	return d;
}

static size_t zstd_encode(void *encoder, const void *src, size_t len, void *dst)
{
	struct encoder *e = encoder;
	size_t out = zstd_compress_cctx(e->cctx, dst, CCS_CODEC_BOUND(len), src,
					len, &e->params);

	return zstd_is_error(out) ? 0 : out;
}

static bool zstd_decode(void *decoder, const void *src, size_t len, void *dst,
			size_t dst_len)
{
	struct decoder *d = decoder;

	return zstd_decompress_dctx(d->dctx, dst, dst_len, src, len) == dst_len;
}

const struct ccs_codec ccs_zstd = {
	.name = "zstd",
	.module = "zstd_compress",
	.present = zstd_present,
	.encoder_size = zstd_encoder_size,
	.decoder_size = zstd_decoder_size,
	.new_encoder = zstd_new_encoder,
	.new_decoder = zstd_new_decoder,
	.encode = zstd_encode,
	.decode = zstd_decode,
};
