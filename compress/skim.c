// SPDX-License-Identifier: GPL-2.0-only
/*
 * An encoder of LZ4 blocks for single pages of text. It looks for a match only at
 * every other byte, and then grows the match backwards; and its table is an eighth
 * of the kernel's, which has to be cleared for each page. That takes half the
 * instructions, for a tenth more bytes that the dense tier wins back.
 */
#include <linux/bitops.h>
#include <linux/build_bug.h>
#include <linux/hash.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/string.h>

#include "bytes.h"
#include "skim.h"

#define HASHED_BYTES	5
#define STEP		2
/* The step grows by one after each stretch this long with no match. */
#define BARREN		32

/* Of the format. */
#define LEAST_MATCH	4
#define NIBBLE_MAX	15
/* It forbids a match near the end, and this keeps whole words within the page too. */
#define TAIL		20

static_assert(PAGE_SHIFT <= 16);

static u8 *put_length(u8 *out, size_t len)
{
	for (len -= NIBBLE_MAX; len >= U8_MAX; len -= U8_MAX)
		*out++ = U8_MAX;
	*out++ = len;
	return out;
}

/* Both sides have room for the bytes that a short copy spills over. */
static __always_inline u8 *put_sequence(u8 *out, const u8 *literals, size_t count, size_t offset,
					size_t len)
{
	u8 *token = out++;

	if (likely(count < NIBBLE_MAX)) {
		*token = count << 4;
		memcpy(out, literals, NIBBLE_MAX + 1);
	} else {
		*token = NIBBLE_MAX << 4;
		out = put_length(out, count);
		memcpy(out, literals, count);
	}
	out += count;
	ccs_store32(out, offset);
	out += sizeof(u16);
	len -= LEAST_MATCH;
	*token |= min_t(size_t, len, NIBBLE_MAX);
	return len < NIBBLE_MAX ? out : put_length(out, len);
}

static __always_inline const u8 *end_of_match(const u8 *at, size_t offset, const u8 *limit)
{
	do {
		u64 differ = ccs_load64(at) ^ ccs_load64(at - offset);

		if (differ)
			return at + __ffs64(differ) / 8;
		at += sizeof(differ);
	} while (at < limit);
	return at;
}

size_t ccs_skim_encode(struct ccs_skim *skim, const u8 *page, u8 *dst)
{
	const u8 *literals = page, *at = page + 1, *limit = page + PAGE_SIZE - TAIL;
	u8 *out = dst;
	size_t count;

	memset(skim, 0, sizeof(*skim));
	while (at < limit) {
		u64 bytes = ccs_load64(at);
		u16 *seen = &skim->seen[hash_64(bytes << (64 - 8 * HASHED_BYTES), CCS_SKIM_BITS)];
		const u8 *earlier = page + *seen, *end;

		*seen = at - page;
		if (ccs_load32(earlier) != (u32)bytes) {
			at += STEP + (size_t)(at - literals) / BARREN;
			continue;
		}
		end = end_of_match(at + LEAST_MATCH, at - earlier, limit);
		for (; at > literals && earlier > page && at[-1] == earlier[-1]; earlier--)
			at--;
		out = put_sequence(out, literals, at - literals, at - earlier, end - at);
		literals = end;
		at = end;
	}

	count = page + PAGE_SIZE - literals;
	*out++ = min_t(size_t, count, NIBBLE_MAX) << 4;
	if (count >= NIBBLE_MAX)
		out = put_length(out, count);
	memcpy(out, literals, count);
	return out + count - dst;
}
