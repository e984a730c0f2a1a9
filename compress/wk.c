// SPDX-License-Identifier: GPL-2.0-only
/*
 * wk, a codec for memory, after the idea of Wilson and Kaplan's WKdm.
 *
 * Memory is mostly aligned words, in records that resemble earlier records. So each
 * 64-bit word is told by how it differs from a reference: the word a certain distance
 * back, or zero. The distance starts at one word and stays until it is changed, so
 * the fields of a record follow those of its model for free.
 *
 *	data ...  tokens, last first ...  the first word, little-endian
 *
 * Data is read forwards and tokens backwards, until the two meet. Keeping them apart
 * lets a decoder fetch tokens without waiting to learn how long the data was.
 *
 * A token under 225 is low + 5 * high + 25 * source + 75 * run, and stands for a word:
 *
 *	source	NEAR: the reference is at the distance in force.
 *		FAR: likewise, after a byte of data has set that to 1 to 256 words.
 *		NONE: the reference is zero.
 *	low	0 to 4 bytes of data: the low half of word ^ reference, little-endian.
 *	high	then the same for the high half. Halves suit 32-bit data too.
 *	run	0 to 2 more words follow, each equal to the one at the distance.
 *
 * A token from 225 up is such a run by itself, of 1 to 31 words.
 */
#include <linux/bitops.h>
#include <linux/hash.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "bytes.h"
#include "codec.h"
#include "look.h"
#include "wk.h"

enum { NEAR, FAR, NONE };

#define PER_HIGH	5
#define PER_SOURCE	25
#define PER_RUN		75
#define SHORT_RUN	2
#define RUN_TOKEN	225
#define LONG_RUN	31

/**
 * struct encoder - working memory
 * @seen: where a word with the same middle bytes was last seen, modulo 256.
 * @tokens: room for one a word. They are written from the end.
 */
struct encoder {
	u8 seen[1 << CCS_WK_SEEN_BITS];
	u8 tokens[];
};

#define EACH_4(f, n)	f(n), f((n) + 1), f((n) + 2), f((n) + 3)
#define EACH_16(f, n)	EACH_4(f, n), EACH_4(f, (n) + 4), EACH_4(f, (n) + 8), EACH_4(f, (n) + 12)
#define EACH_64(f, n)	EACH_16(f, n), EACH_16(f, (n) + 16), EACH_16(f, (n) + 32), \
			EACH_16(f, (n) + 48)
#define EACH_TOKEN(f)	{ EACH_64(f, 0), EACH_64(f, 64), EACH_64(f, 128), EACH_64(f, 192) }

#define LOW(token)		((token) % PER_HIGH)
#define HIGH(token)		((token) % PER_SOURCE / PER_HIGH)
#define SOURCE(token)		((token) % PER_RUN / PER_SOURCE)
#define LOW_MASK(token)		((1ULL << 8 * LOW(token)) - 1)
#define HIGH_MASK(token)	((1ULL << 8 * HIGH(token)) - 1)
#define REFERENCE_MASK(token)	(SOURCE(token) == NONE ? 0 : ~0ULL)
#define FAR_MASK(token)		(SOURCE(token) == FAR ? -1 : 0)
#define WORDS(token)		(1 + (token) / PER_RUN)

/* What each token means, so that it is decoded without a branch. */
static const struct {
	u64 reference_mask[256];
	u32 low_mask[256], high_mask[256];
	u8 low[256], high[256], words[256];
	s8 far_mask[256];
} meaning = {
	EACH_TOKEN(REFERENCE_MASK), EACH_TOKEN(LOW_MASK), EACH_TOKEN(HIGH_MASK),
	EACH_TOKEN(LOW), EACH_TOKEN(HIGH), EACH_TOKEN(WORDS), EACH_TOKEN(FAR_MASK),
};

static __always_inline unsigned long bytes_in(u32 half)
{
	if (BITS_PER_LONG < 64)
		return DIV_ROUND_UP(fls(half), 8);
	return __fls((unsigned long)half << 8 | 1) / 8;
}

/*
 * In both directions, words are counted from the end of the input, so that @at is
 * negative and the last word brings it to 0. model[at] is the word at the distance.
 */
static __always_inline u8 *take_run(const u64 *end, const u64 *model, long *at, u8 *token)
{
	long start = *at, run;

	while (*at && end[*at] == model[*at])
		++*at;
	for (run = *at - start; run > LONG_RUN; run -= LONG_RUN)
		*--token = RUN_TOKEN + LONG_RUN - 1;
	if (run)
		*--token = RUN_TOKEN + run - 1;
	return token;
}

/*
 * A word takes at most one token and eight bytes of data, so nothing can overflow.
 * The tokens account for each word once, whatever is read, so a page that changes
 * meanwhile still decodes.
 */
size_t ccs_wk_encode_words(void *encoder, const void *src, size_t len, void *dst)
{
	struct encoder *e = encoder;
	const u64 *end = src + len, *model = end - 1;
	long words = len / sizeof(u64), at = 1 - words;
	u8 *data = dst, *token;
	size_t tokens;

	memset(e->seen, (u8)-words, sizeof(e->seen));
	token = take_run(end, model, &at, e->tokens + words);
	while (at) {
		u64 word = READ_ONCE(end[at]), change = word ^ model[at];
		u8 *seen = &e->seen[hash_32(word >> 8, CCS_WK_SEEN_BITS)], gap = at - 1 - *seen;
		unsigned long kind = word < change ? NONE * PER_SOURCE : NEAR * PER_SOURCE, bytes;
		const u64 *far = end - 1 - gap;
		u64 far_change = word ^ READ_ONCE(far[at]);

		*seen = at;
		change = min(word, change);
		/* A new distance costs a byte, so it must save one. */
		if (far_change < change >> 8) {
			change = far_change;
			kind = FAR * PER_SOURCE;
			model = far;
			*data++ = gap;
		}
		bytes = bytes_in(change);
		ccs_store32(data, change);
		data += bytes;
		kind += bytes;
		if (change >> 32) {
			bytes = bytes_in(change >> 32);
			ccs_store32(data, change >> 32);
			data += bytes;
			kind += PER_HIGH * bytes;
		}

		if (!++at || end[at] != model[at]) {
			*--token = kind;
		} else if (!++at || end[at] != model[at]) {
			*--token = kind + PER_RUN;
		} else {
			*--token = kind + SHORT_RUN * PER_RUN;
			at++;
			token = take_run(end, model, &at, token);
		}
	}

	tokens = e->tokens + words - token;
	if (data - (u8 *)dst + tokens + sizeof(u64) > len)
		return 0;
	memcpy(data, token, tokens);
	data += tokens;
	ccs_store32(data, *(const u64 *)src);
	ccs_store32(data + 4, *(const u64 *)src >> 32);
	return data + sizeof(u64) - (u8 *)dst;
}

static size_t wk_encode(void *encoder, const void *src, size_t len, void *dst)
{
	return ccs_look(src, len) == CCS_NOISE ? 0 : ccs_wk_encode_words(encoder, src, len, dst);
}

/* A load of data may reach past it, but no further than the first word at the end. */
static bool wk_decode(void *decoder, const void *src, size_t len, void *dst, size_t dst_len)
{
	u64 *first = dst, *end = dst + dst_len, *model = end - 1, word;
	long at = 1 - (long)(dst_len / sizeof(u64)), back = -1, run;
	const u8 *data = src, *tokens;

	if (len < sizeof(u64))
		return false;
	tokens = src + len - sizeof(u64);
	*first = ccs_load64(tokens);
	while (data < tokens) {
		unsigned long token = *--tokens;

		if (unlikely(token >= RUN_TOKEN)) {
			run = token - RUN_TOKEN + 1;
			goto copy_run;
		}
		/* No branch: which words are far cannot be foretold. */
		back ^= (back ^ ~(long)*data) & meaning.far_mask[token];
		data -= meaning.far_mask[token];
		model = end + back;
		if (unlikely(model + at < first))
			return false;
		word = ccs_load32(data) & meaning.low_mask[token];
		data += meaning.low[token];
		word |= (u64)(ccs_load32(data) & meaning.high_mask[token]) << 32;
		data += meaning.high[token];
		word ^= model[at] & meaning.reference_mask[token];

		/* Copying the longest short run costs less than finding out if there is one. */
		if (likely(at < -SHORT_RUN)) {
			end[at] = word;
			end[at + 1] = model[at + 1];
			end[at + 2] = model[at + 2];
			at += meaning.words[token];
			continue;
		}
		if (!at)
			return false;
		end[at++] = word;
		run = meaning.words[token] - 1;
copy_run:
		if (at + run > 0)
			return false;
		for (run += at; at < run; at++)
			end[at] = model[at];
	}
	return data == tokens && !at;
}

static bool wk_present(void)
{
	return true;
}

static size_t wk_encoder_size(int level, size_t max_len)
{
	return CCS_WK_MEMORY(max_len);
}

static void *wk_new_encoder(int level, size_t max_len, gfp_t gfp)
{
	return kvzalloc(wk_encoder_size(level, max_len), gfp);
}

const struct ccs_codec ccs_wk = {
	.name = "wk",
	.present = wk_present,
	.encoder_size = wk_encoder_size,
	.new_encoder = wk_new_encoder,
	.encode = wk_encode,
	.decode = wk_decode,
};
