/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What each tier costs, as moving averages of samples. A value is 0 until its
 * first sample. There is no lock: a race loses a sample.
 */
#ifndef CCS_COSTS_H
#define CCS_COSTS_H

#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/mm.h>

#include "scale.h"

/* A mean follows about so many of its latest samples. */
#define CCS_TIME_WINDOW	64
#define CCS_FAST_WINDOW	2048
/* Sizes of every dense page are noted, and only of a few fast ones. */
#define CCS_DENSE_WINDOW	16384

/* Fewer samples than these may be far out. */
#define CCS_FEW_TIMES	32
#define CCS_FEW_SIZES	64

/* A size is kept this much finer than a plan's, so that small steps add up. */
#define CCS_SIZE_FINER	65536

struct ccs_mean {
	u32 value;
	u32 samples;
};

struct ccs_tier_costs {
	struct ccs_mean size;
	struct ccs_mean write;
	struct ccs_mean read;
};

struct ccs_costs {
	struct ccs_tier_costs fast;
	struct ccs_tier_costs dense;
	struct ccs_tier_costs disk;
};

/* @count samples came to @sum. */
static inline void ccs_mean_add(struct ccs_mean *mean, u64 sum, u32 count, u32 window)
{
	u32 samples = min(READ_ONCE(mean->samples) + count, window);

	sum += (u64)READ_ONCE(mean->value) * (samples - count);
	WRITE_ONCE(mean->value, min_t(u64, div_u64(sum, samples), U32_MAX));
	WRITE_ONCE(mean->samples, samples);
}

/* Take @time on trust, until samples outweigh it. */
static inline void ccs_cost_assume(struct ccs_mean *mean, u64 time)
{
	ccs_mean_add(mean, time * CCS_FEW_TIMES, CCS_FEW_TIMES, CCS_FEW_TIMES);
}

/* The first few samples meet cold caches, and any may include an interrupt. */
static inline void ccs_cost_note(struct ccs_mean *mean, u64 time)
{
	u64 old = READ_ONCE(mean->value);

	if (READ_ONCE(mean->samples) < CCS_TIME_WINDOW / 8 && time < old / 4)
		WRITE_ONCE(mean->samples, 0);
	ccs_mean_add(mean, old ? min(time, 4 * old) + 1 : time, 1, CCS_TIME_WINDOW);
}

/* Likewise for the @time that a group of @pages took, as if they had been apart. */
static inline void ccs_cost_note_group(struct ccs_mean *mean, u64 time, u32 pages)
{
	ccs_cost_note(mean, div_u64(time * CCS_ONE, pages * ccs_group_time(pages)));
}

/*
 * For a disk it is the median that is followed. The slowest requests have waited
 * behind others, whose time is counted already.
 */
static inline void ccs_cost_note_disk(struct ccs_mean *mean, u64 time)
{
	u64 old = READ_ONCE(mean->value) ?: time;

	ccs_mean_add(mean, clamp(time, old / 2, old + old / 2 + 1), 1, CCS_FEW_TIMES);
}

/* @len bytes held a group of @pages. It is noted as if they had been apart. */
static inline void ccs_cost_note_size(struct ccs_mean *mean, size_t len, u32 pages, u32 window)
{
	u64 sum = ((u64)len * CCS_ONE * CCS_ONE * CCS_SIZE_FINER) >> PAGE_SHIFT;

	ccs_mean_add(mean, div_u64(sum, ccs_group_size(pages)), pages, window);
}

#endif
