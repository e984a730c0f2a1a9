/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef PAGES_H
#define PAGES_H

enum kind {
	ZEROS,
	SPARSE,		/* a few bytes among zeros */
	RECORDS,	/* pointers, counters and constants, repeating at some stride */
	ECHOES,		/* runs of earlier words, a few of them altered, from any distance */
	INTEGERS,	/* of 32 bits, and of every magnitude */
	TEXT,
	UTF16,
	NOISE,
	REPEATED_NOISE,
	NEARLY_NOISE,	/* on the edge of being worth compressing */
	PATCHWORK,	/* stretches of the others */
	NR_KINDS
};

extern const char *const kind_names[NR_KINDS];

/* From the thread's random sequence. @len is a whole number of 64-bit words. */
void fill(void *memory, size_t len, enum kind kind);
u64 random_word(void);

#endif
