// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <stddef.h>
#include <string.h>

#include "pattern.h"

/* Keeps each pattern's ratio the same for any size of page. */
#define SCALE (PAGE_BYTES / 4096)

enum pattern pattern_named(const char *name)
{
	static const char *const names[] = {
		[PATTERN_ZERO] = "zero",
		[PATTERN_SAME] = "same",
		[PATTERN_ALMOST_SAME] = "almost-same",
		[PATTERN_SPARSE] = "sparse",
		[PATTERN_RANDOM] = "random",
		[PATTERN_RAMP] = "ramp",
		[PATTERN_KIN] = "kin",
		[PATTERN_TWIN] = "twin",
		[PATTERN_LINKED] = "linked",
		[PATTERN_MIXED] = "mixed",
	};

	for (int pattern = 0; pattern <= PATTERN_MIXED; pattern++)
		if (!strcmp(name, names[pattern]))
			return pattern;
	errx(2, "no pattern '%s'", name);
}

uint64_t next_random(uint64_t *state)
{
	uint64_t x = *state += 0x9e3779b97f4a7c15;

	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
	return x ^ x >> 32;
}

static enum pattern pick_from_mix(uint64_t random)
{
	switch (random % 32) {
	case 0 ... 1:
		return PATTERN_ZERO;
	case 2 ... 3:
		return PATTERN_SAME;
	case 4:
		return PATTERN_RANDOM;
	default:
		return PATTERN_SPARSE;
	}
}

void pattern_fill(void *page, enum pattern pattern, uint64_t index, uint64_t seed)
{
	uint64_t state = index ^ next_random(&seed);
	uint64_t *words = page, background;
	size_t shared = 0, noisy = 0, stride = 1;

	if (pattern == PATTERN_MIXED)
		pattern = pick_from_mix(next_random(&state));

	background = pattern == PATTERN_ZERO ? 0 : next_random(&state);
	for (size_t i = 0; i < PAGE_WORDS; i++)
		words[i] = background;

	switch (pattern) {
	case PATTERN_ALMOST_SAME:
		words[index % PAGE_WORDS] ^= 1ULL << index % 61;
		break;
	case PATTERN_SPARSE:
		noisy = (16 + next_random(&state) % 80) * SCALE;
		stride = PAGE_WORDS / noisy;
		break;
	case PATTERN_RANDOM:
		noisy = PAGE_WORDS;
		break;
	case PATTERN_RAMP:
		noisy = (index % 512 + 1) * SCALE;
		break;
	case PATTERN_KIN:
		shared = PAGE_WORDS * 3 / 4;
		noisy = 4;
		break;
	case PATTERN_TWIN:
		shared = PAGE_WORDS;
		noisy = 4;
		break;
	case PATTERN_LINKED:
		for (size_t i = 0; i < PAGE_WORDS; i++)
			words[i] = (1ULL << 46) + ((index * PAGE_WORDS + i) * 48 ^ (seed & 0xff00));
		break;
	default:
		break;
	}
	for (size_t i = 0; i < shared; i++)
		words[i] = next_random(&seed);
	for (size_t i = 0; i < noisy; i++)
		words[i * stride] = next_random(&state);
}

void pattern_check(const void *page, enum pattern pattern, uint64_t index, uint64_t seed)
{
	const uint64_t *actual = page;
	uint64_t expected[PAGE_WORDS];

	pattern_fill(expected, pattern, index, seed);
	for (size_t i = 0; i < PAGE_WORDS; i++)
		if (actual[i] != expected[i])
			errx(1,
			     "page %" PRIu64 ", word %zu: expected %016" PRIx64 ", got %016" PRIx64,
			     index, i, expected[i], actual[i]);
}
