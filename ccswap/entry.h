/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_ENTRY_H
#define CCS_ENTRY_H

#include <linux/build_bug.h>

#include "alloc/pool.h"

/* What a slot holds, and so what its entry's @place means. */
enum ccs_state {
	CCS_EMPTY,	/* nothing, which reads as zeros */
	CCS_SAME,	/* @place is a 32-bit word that fills the page */
	CCS_SAME_WIDE,	/* @place is a handle to a 64-bit word that does */
	CCS_FAST,	/* @place is a handle to the page, compressed by @codec */
	CCS_RAW,	/* @place is a handle to the page as it is */
	CCS_NR_STATES
};

/* All that the page table knows about a slot. */
struct ccs_entry {
	u64 state : 3;
	u64 codec : 3;
	u64 place : CCS_HANDLE_BITS;
};

static_assert(sizeof(struct ccs_entry) == 8);

static inline bool ccs_has_handle(struct ccs_entry entry)
{
	return entry.state >= CCS_SAME_WIDE;
}

#endif
