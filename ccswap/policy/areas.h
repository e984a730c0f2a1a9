/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Judging each memory area on its own merits. An area is known by a key that is
 * only ever compared. Also compiled for the host, where a simulator runs it.
 *
 * There is no lock: everything here is a hint, and a race costs one page a
 * poorer choice.
 */
#ifndef CCS_AREAS_H
#define CCS_AREAS_H

#include <linux/types.h>

#define CCS_AREA_BITS	6

/**
 * struct ccs_area - what has been seen of one
 * @key: which it is.
 * @credit: half-pages that it may still put in a full pool. Hits earn more.
 * @refused: pages that it has had no credit for, for taking a sample.
 * @raw_run: pages in a row that did not compress.
 * @skips: pages that are still to pass the codec by.
 * @idle: times that the table has decayed since it was last seen.
 */
struct ccs_area {
	unsigned long key;
	u32 credit;
	u8 refused;
	u8 raw_run;
	u8 skips;
	u8 idle;
};

struct ccs_areas {
	struct ccs_area table[1 << CCS_AREA_BITS];
	u32 allowance;	/* the credit that an area starts with, and the most it saves */
};

/* The pool holds about @pages. */
void ccs_areas_resize(struct ccs_areas *areas, u64 pages);

/* Forget areas that have not been seen for long, since keys are reused. */
void ccs_areas_decay(struct ccs_areas *areas);

/* @key is not 0. If it is new, it takes the place of a less recent one. */
struct ccs_area *ccs_area_find(struct ccs_areas *areas, unsigned long key);

/* Whether to try the codec on its next page, and then what came of that. */
bool ccs_area_try_codec(struct ccs_area *area);
void ccs_area_note_codec(struct ccs_area *area, bool compressed);

/* Whether none of its latest pages compressed. */
bool ccs_area_is_raw(struct ccs_area *area);

/* Whether its next page may stay in a pool that is full; and the same, paying for it. */
bool ccs_area_would_admit(struct ccs_area *area);
bool ccs_area_admit(struct ccs_area *area);
bool ccs_area_has_credit(struct ccs_area *area);

/* One of its pages was wanted, from the pool or the backing. */
void ccs_area_note_read(struct ccs_areas *areas, struct ccs_area *area, bool hit, bool in_order);

#endif
