/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Page contents that follow from a pattern, an index and a seed, so that any
 * page can be checked without keeping a copy of it.
 */
#ifndef PATTERN_H
#define PATTERN_H

#include <inttypes.h>

#ifndef PAGE_BYTES
#define PAGE_BYTES 4096UL
#endif
#define PAGE_WORDS (PAGE_BYTES / sizeof(uint64_t))

enum pattern {
	PATTERN_ZERO,
	PATTERN_SAME, /* one word, repeated */
	PATTERN_ALMOST_SAME, /* the same, but for one bit */
	PATTERN_SPARSE, /* compresses about five to one */
	PATTERN_RANDOM, /* does not compress */
	PATTERN_RAMP, /* 512 compressed sizes in turn, up to a whole page */
	PATTERN_KIN, /* shrinks by a quarter alone, and to an eighth among others of its seed */
	PATTERN_TWIN, /* does not compress alone, but does among others of its seed */
	PATTERN_LINKED, /* a table of pointers to evenly spaced objects */
	PATTERN_MIXED, /* mostly sparse, with some zero, same and random */
};

/* Exits if there is no pattern of that name. */
enum pattern pattern_named(const char *name);

void pattern_fill(void *page, enum pattern pattern, uint64_t index, uint64_t seed);

/* Exits, naming the first wrong word, unless the page is as pattern_fill() left it. */
void pattern_check(const void *page, enum pattern pattern, uint64_t index, uint64_t seed);

/* Advances @state, which may start at any value. */
uint64_t next_random(uint64_t *state);

#endif
