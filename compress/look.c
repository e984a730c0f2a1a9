// SPDX-License-Identifier: GPL-2.0-only
#include "look.h"

#define SAMPLES		16
#define POINTER_SAMPLES	128

/* Of the samples, so many have no zero byte. */
#define FULL_IN_STRINGS	8
#define FULL_IN_NOISE	13

/* Their 128 bytes would have 101 values if they were random, give or take 4. */
#define VALUES_IN_NOISE	88

/* Each from another place in its stretch, so as not to keep step with a record. */
static u64 sample(const u64 *words, size_t stride, unsigned int i)
{
	return words[i * stride + i * 7 % 32];
}

/* A stretch of one word adds too few values to be missed by their count. */
static bool has_repeat(const u64 *words, size_t stride)
{
	unsigned int i;

	for (i = 1; i < SAMPLES; i++)
		if (sample(words, stride, i) == sample(words, stride, i - 1))
			return true;
	return false;
}

static unsigned int count_values(const u64 *words, size_t stride)
{
	union {
		u8 bytes[256];
		u64 words[32];
	} seen = {};
	unsigned int i;
	u64 sum = 0;

	for (i = 0; i < SAMPLES; i++) {
		u64 word = sample(words, stride, i);

		seen.bytes[(u8)word] = 1;
		seen.bytes[(u8)(word >> 8)] = 1;
		seen.bytes[(u8)(word >> 16)] = 1;
		seen.bytes[(u8)(word >> 24)] = 1;
		seen.bytes[(u8)(word >> 32)] = 1;
		seen.bytes[(u8)(word >> 40)] = 1;
		seen.bytes[(u8)(word >> 48)] = 1;
		seen.bytes[word >> 56] = 1;
	}
	for (i = 0; i < 32; i++)
		sum += seen.words[i];
	return sum * CCS_BYTES(1) >> 56;
}

enum ccs_look ccs_look(const void *pages, size_t len)
{
	size_t stride = len / sizeof(u64) / SAMPLES;
	unsigned int i, full = 0;

	for (i = 0; i < SAMPLES; i++) {
		u64 word = sample(pages, stride, i);

		full += !((word - CCS_BYTES(1)) & ~word & CCS_BYTES(0x80));
	}
	if (full < FULL_IN_STRINGS)
		return CCS_WORDS;
	if (full < FULL_IN_NOISE || has_repeat(pages, stride) ||
	    count_values(pages, stride) < VALUES_IN_NOISE)
		return CCS_STRINGS;
	return CCS_NOISE;
}

bool ccs_look_for_pointers(const void *pages, size_t len)
{
	size_t stride = len / sizeof(u64) / POINTER_SAMPLES;
	unsigned int i, pointers = 0, wider = 0;

	for (i = 0; i < POINTER_SAMPLES; i++) {
		u64 word = ((const u64 *)pages)[i * stride + i * 5 % stride];

		pointers += word >> 32 && !(word >> 48);
		wider += word >> 48 && ~word >> 48;
	}
	return pointers > POINTER_SAMPLES / 4 && pointers > 4 * wider;
}
