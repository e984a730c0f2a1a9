/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_STATS_H
#define CCS_STATS_H

#include <linux/atomic.h>
#include <linux/cpumask.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/sched/clock.h>

#include "entry.h"

/* The first CCS_NR_STATES count the slots in each state. */
enum ccs_stat {
	CCS_STAT_COMPRESSED = CCS_NR_STATES,
	CCS_STAT_LOOSE,		/* pages */
	CCS_STAT_KEPT,		/* copies, whose pages may have left RAM again */
	CCS_STAT_BUSY_LEAVES,	/* those with a pooled page */
	CCS_STAT_FREES,		/* of pages in the pool, so far */
	CCS_STAT_FAILED_READS,
	CCS_STAT_FAILED_WRITES,
	CCS_STAT_BACKING_USED,
	CCS_STAT_BACKING_WRITTEN,
	CCS_STAT_BACKING_READ,
	CCS_STAT_OVER_BUDGET,
	CCS_STAT_BACKING_ERRORS,
	CCS_STAT_CHECKSUM_ERRORS,
	CCS_STAT_EXPENSE,
	CCS_STAT_PROFIT,
	CCS_STAT_MISSES,
	CCS_STAT_BYPASSED,
	CCS_STAT_READS,		/* pages */
	CCS_STAT_WRITES,
	CCS_STAT_STALL,		/* nanoseconds */
	CCS_NR_STATS
};

/* One CPU's share, which may be negative. */
struct ccs_stats {
	atomic64_t value[CCS_NR_STATS];
	u32 crowded;	/* pages written so far to a pool that was too large */
};

static inline void ccs_stat_add(struct ccs_stats __percpu *stats, int stat, s64 n)
{
	/* Added in two halves, a share that crosses zero could be read as billions. */
	if (BITS_PER_LONG < 64)
		atomic64_add(n, raw_cpu_ptr(&stats->value[stat]));
	else
		this_cpu_add(stats->value[stat].counter, n);
}

/* A read or a write of so many @pages, which @began by local_clock(), is over. */
static inline void ccs_stat_add_io(struct ccs_stats __percpu *stats, bool is_write, u32 pages,
				   u64 began)
{
	ccs_stat_add(stats, is_write ? CCS_STAT_WRITES : CCS_STAT_READS, pages);
	/* It may have begun on another CPU, whose clock is a little ahead. */
	ccs_stat_add(stats, CCS_STAT_STALL, max_t(s64, local_clock() - began, 0));
}

/* Exact once the device is quiet. */
static inline u64 ccs_stat_read(struct ccs_stats __percpu *stats, int stat)
{
	s64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += atomic64_read(&per_cpu_ptr(stats, cpu)->value[stat]);
	return max_t(s64, sum, 0);
}

#endif
