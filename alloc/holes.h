/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The latest dead objects of each size, so that new objects can take their
 * place. It is only a hint: a hole that is forgotten is left to compaction, so
 * no one ever waits for a lock here.
 */
#ifndef CCS_HOLES_H
#define CCS_HOLES_H

#include <linux/mm.h>
#include <linux/spinlock.h>

/* Every hole is smaller than this. */
#define CCS_HOLE_LIMIT	PAGE_SIZE
#define CCS_HOLE_SIZES	64
#define CCS_HOLE_STEP	(CCS_HOLE_LIMIT / CCS_HOLE_SIZES)
#define CCS_HOLE_DEPTH	128
#define CCS_HOLE_TAG_BITS 10

struct ccs_hole {
	u64 serial;	/* its cell's */
	u64 handle : 36;
	u64 size : PAGE_SHIFT;
	u64 tag : CCS_HOLE_TAG_BITS;	/* a hash of its account */
};

struct ccs_holes {
	struct ccs_hole_stack {
		spinlock_t lock; /* innermost, and only ever tried */
		u32 top;
		u32 count;
		struct ccs_hole holes[CCS_HOLE_DEPTH];
	} ____cacheline_aligned_in_smp stacks[CCS_HOLE_SIZES];
};

void ccs_holes_init(struct ccs_holes *holes);
void ccs_holes_add(struct ccs_holes *holes, struct ccs_hole hole);

/* Remove a hole with that @tag, of @size bytes or a little more, if there is one. */
bool ccs_holes_take(struct ccs_holes *holes, u32 tag, u32 size, struct ccs_hole *hole);

#endif
