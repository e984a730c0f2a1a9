/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_CODEC_H
#define CCS_CODEC_H

#include <linux/types.h>

/* In order of preference for text. wk is always present. */
enum ccs_codec_id {
	CCS_LZ4,
	CCS_LZO,
	CCS_ZSTD,
	CCS_WK,
	CCS_NR_CODECS
};

#define CCS_ZSTD_LEVEL_MAX	22

/* Room for what any codec makes of @len bytes, however badly they compress. */
#define CCS_CODEC_BOUND(len)	((len) + (len) / 16 + 256)

/**
 * struct ccs_codec - one way to compress
 * @name: as users write it.
 * @module: the kernel module to load when the codec is not present.
 * @present: whether the kernel had the codec when ccswap was loaded. Nothing
 *	else may be called if it had not.
 * @encoder_size: the bytes that @new_encoder asks for.
 * @decoder_size: likewise for @new_decoder.
 * @new_encoder: working memory for inputs of up to @max_len bytes, or NULL.
 *	@level 0 is the codec's default. Sleeps. Free with kvfree().
 * @new_decoder: likewise. Optional: without it, @decode is given NULL.
 * @encode: compress into CCS_CODEC_BOUND(@len) bytes at @dst. Returns the
 *	length, or 0 on failure. Does not sleep. If the input changes meanwhile,
 *	the output may not decode.
 * @decode: returns whether @src decoded to exactly @dst_len bytes. Stays in
 *	bounds on any input. Does not sleep.
 *
 * wk takes only whole pages, aligned for 64-bit words.
 * An encoder or decoder serves one caller at a time.
 */
struct ccs_codec {
	const char *name;
	const char *module;
	bool (*present)(void);
	size_t (*encoder_size)(int level, size_t max_len);
	size_t (*decoder_size)(void);
	void *(*new_encoder)(int level, size_t max_len, gfp_t gfp);
	void *(*new_decoder)(void);
	size_t (*encode)(void *encoder, const void *src, size_t len, void *dst);
	bool (*decode)(void *decoder, const void *src, size_t len, void *dst,
		       size_t dst_len);
};

/*
 * Distributions build some compressors as modules, and insmod loads no
 * dependencies. A weak reference lets ccswap load without them, while modprobe
 * still brings them in.
 */
#define CCS_OPTIONAL(symbol)	extern typeof(symbol) symbol __weak

/*
 * Whether such a symbol was found. Its address has to come from data: for code,
 * arm64's compiler puts it in a global offset table, which no module may have.
 */
#define CCS_FOUND(symbol) ({					\
	static typeof(symbol) *address = symbol;		\
	!!READ_ONCE(address);					\
})

extern const struct ccs_codec ccs_lz4, ccs_lzo, ccs_zstd, ccs_wk;
extern const struct ccs_codec *const ccs_codecs[CCS_NR_CODECS];

bool ccs_lz4_can_decode(void);

/* The first that is present. */
enum ccs_codec_id ccs_codec_best(void);

#endif
