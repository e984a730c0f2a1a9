// SPDX-License-Identifier: GPL-2.0-only
/* Made-up memory of several kinds. */
#include "pages.h"
#include "unit.h"

#define FIELDS_MAX	40

const char *const kind_names[NR_KINDS] = {
	"zeros", "sparse", "records", "echoes", "integers", "text", "UTF-16", "noise",
	"repeated noise", "nearly noise", "patchwork",
};

u64 random_word(void)
{
	u64 high = random_below(U32_MAX);

	return high << 32 | random_below(U32_MAX);
}

static u64 any_magnitude(void)
{
	u64 word = random_word();

	return word >> random_below(64);
}

static void fill_records(u64 *words, size_t count)
{
	u32 fields = 2 + random_below(FIELDS_MAX - 1), spread[FIELDS_MAX];
	u64 heap = random_word() >> 17, base[FIELDS_MAX];

	for (u32 i = 0; i < fields; i++) {
		base[i] = i % 2 ? heap + 8 * random_below(1 << 20) : random_below(3);
		spread[i] = random_below(2) ? 1 : 1 << random_below(12);
	}
	for (size_t i = 0; i < count; i++)
		words[i] = base[i % fields] + 8 * random_below(spread[i % fields]);
}

static void fill_echoes(u64 *words, size_t count)
{
	for (size_t i = 0; i < count;) {
		size_t distance = 1 + random_below(300), run = random_below(1 << random_below(8));

		words[i] = any_magnitude();
		if (i >= distance)
			words[i] ^= words[i - distance];
		for (i++; run-- && i < count; i++)
			words[i] = words[i - min(i, distance)];
	}
}

/* Each character is followed by @width - 1 zeros. */
static void fill_text(u8 *bytes, size_t len, size_t width)
{
	static const char *const phrases[] = {
		"a page that is swapped out ", "comes back on a fault, ", "the kernel ", "and ",
		"is compressed into the pool. ", "while memory is short ", "of ", "nobody reads ",
		"until it turns cold;\n", "every other program ", "in ", "with its neighbours ",
	};
	const char *rest = "";

	for (size_t i = 0; i < len; i += width) {
		if (!*rest)
			rest = phrases[random_below(sizeof(phrases) / sizeof(*phrases))];
		bytes[i] = *rest++;
	}
}

static void fill_patchwork(u64 *words, size_t count)
{
	while (count) {
		size_t stretch = 1 + random_below(min_t(size_t, count, 200));

		fill(words, stretch * sizeof(u64), random_below(PATCHWORK));
		words += stretch;
		count -= stretch;
	}
}

void fill(void *memory, size_t len, enum kind kind)
{
	size_t count = len / sizeof(u64), i, n;
	u64 *words = memory;
	u8 *bytes = memory;

	memset(memory, 0, len);
	switch (kind) {
	case SPARSE:
		for (n = random_below(20); n; n--) {
			i = random_below(len);
			bytes[i] = random_below(256);
		}
		break;
	case RECORDS:
		fill_records(words, count);
		break;
	case ECHOES:
		fill_echoes(words, count);
		break;
	case INTEGERS:
		for (i = 0; i < 2 * count; i++)
			((u32 *)memory)[i] = any_magnitude() >> 32;
		break;
	case TEXT:
	case UTF16:
		fill_text(bytes, len, kind == TEXT ? 1 : 2);
		break;
	case NOISE:
		for (i = 0; i < count; i++)
			words[i] = random_word();
		break;
	case REPEATED_NOISE:
		/* An odd period, so that the copies are not aligned. */
		n = 501 + 2 * random_below(200);
		for (i = 0; i < len; i++)
			bytes[i] = i < n ? random_below(256) : bytes[i - n];
		break;
	case NEARLY_NOISE:
		for (i = 0; i < count; i++)
			words[i] = random_word() >> 8;
		for (n = random_below(16); n; n--)
			words[random_below(count)] = 0;
		break;
	case PATCHWORK:
		fill_patchwork(words, count);
		break;
	default:
		break;
	}
}
