/* SPDX-License-Identifier: GPL-2.0-only */
/* The scales that hits and costs are recorded on. Also compiled for the host. */
#ifndef CCS_SCALE_H
#define CCS_SCALE_H

#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/types.h>

/* A share is so many parts out of this. */
#define CCS_ONE		256

#define CCS_DEPTHS	32

/* A disk takes about so many times as long to write a byte as to read one. */
#define CCS_WRITE_OVER_READ	2

/* Depths are counted in four steps of @unit, and then in four for each doubling. */
static inline unsigned int ccs_depth_index(u64 depth, u64 unit)
{
	u64 units = div64_u64(depth, unit);
	unsigned int doublings = units < 8 ? 0 : ilog2(units) - 2;

	return min_t(u64, 4 * doublings + (units >> doublings), CCS_DEPTHS - 1);
}

static inline u64 ccs_depth_start(unsigned int index, u64 unit)
{
	return index < 8 ? index * unit : (4 + index % 4) * unit << (index / 4 - 1);
}

/*
 * The size of a page in a group of @pages, as a share of its size alone. This curve
 * and the next have the shape that zstd gives on real programs' memory.
 */
static inline u32 ccs_group_size(u32 pages)
{
	return CCS_ONE - 12 * ilog2(pages);
}

/* Likewise the time that it takes to encode or decode. */
static inline u32 ccs_group_time(u32 pages)
{
	return CCS_ONE * 5 / 8 + CCS_ONE * 3 / 8 / pages;
}

#endif
