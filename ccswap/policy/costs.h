/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What each tier costs, as moving averages of samples. A value is 0 until its
 * first sample. There is no lock: a race loses a sample.
 */
#ifndef CCS_COSTS_H
#define CCS_COSTS_H

#include <linux/math64.h>
#include <linux/mm.h>

#include "plan.h"

/* Sizes are kept this much finer than a plan's, so that small steps add up. */
#define CCS_SIZE_FINER	256

struct ccs_costs {
	struct ccs_cost fast;
	struct ccs_cost dense;
	struct ccs_cost disk;
};

static inline void ccs_cost_note(u32 *average, u64 sample)
{
	u64 old = READ_ONCE(*average);

	/* A sample may include a spell of preemption. */
	sample = min(sample, old ? 4 * old : U32_MAX / 4) + 1;
	WRITE_ONCE(*average, min_t(u64, old ? (15 * old + sample) / 16 : sample, U32_MAX / 4));
}

/* @len bytes held a group of @pages. It is noted as if they had been apart. */
static inline void ccs_cost_note_size(struct ccs_cost *cost, size_t len, u32 pages)
{
	u32 old = READ_ONCE(cost->size);
	u32 size = div_u64(((u64)len * CCS_ONE * CCS_ONE * CCS_SIZE_FINER) >> PAGE_SHIFT,
			   pages * ccs_group_size(pages));

	WRITE_ONCE(cost->size, old ? old - old / 64 + size / 64 : size);
}

/* Likewise for the @time that it took. */
static inline void ccs_cost_note_time(u32 *average, u64 time, u32 pages)
{
	ccs_cost_note(average, div_u64(time * CCS_ONE, pages * ccs_group_time(pages)));
}

#endif
