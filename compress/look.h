/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_LOOK_H
#define CCS_LOOK_H

#include <linux/types.h>

/* A word that has @byte in each of its bytes. */
#define CCS_BYTES(byte)	(0x0101010101010101ULL * (byte))

enum ccs_look {
	CCS_WORDS,	/* pointers, small numbers and zeros */
	CCS_STRINGS,	/* text, or anything else that fills its words */
	CCS_NOISE,	/* compressed or encrypted already */
};

/* A guess at what whole pages hold, from a few of their words. */
enum ccs_look ccs_look(const void *pages, size_t len);

/* Whether they are rich in 64-bit pointers, and have little else that fills a word. */
bool ccs_look_for_pointers(const void *pages, size_t len);

#endif
