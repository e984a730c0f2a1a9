/* SPDX-License-Identifier: GPL-2.0-only */
/* A device's figures at one moment, and what follows from them. */
#ifndef CTL_SNAPSHOT_H
#define CTL_SNAPSHOT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* For a limit of "none", or a file that this version of the module lacks. */
#define UNKNOWN		UINT64_MAX
#define DEPTHS_MAX	64

/* Those that the module counts in pages are in bytes here. */
enum figure {
	FIG_SIZE, FIG_POOL_MIN, FIG_POOL_MAX, FIG_WRITE_BUDGET, FIG_TARGET,
	FIG_STORED, FIG_COMPRESSED, FIG_RAM_USED, FIG_TABLE, FIG_FIXED,
	FIG_SAME, FIG_FAST, FIG_RAW, FIG_DENSE, FIG_ON_DISK,
	FIG_DISK_USED, FIG_DISK_WRITTEN, FIG_DISK_READ, FIG_OVER_BUDGET, FIG_BYPASSED,
	FIG_PROFIT, FIG_EXPENSE, FIG_MISSES,
	FIG_FAILED_READS, FIG_FAILED_WRITES, FIG_DISK_ERRORS, FIG_CHECKSUM_ERRORS,
	FIG_READ, FIG_WRITTEN, FIG_WRITTEN_TODAY, FIG_STALL_US,
	/* These follow from the others. */
	FIG_IN_RAM, FIG_READS, FIG_ERRORS,
	FIG_IN_RAM_COST,	/* FIG_RAM_USED, less the page table of what is on the backing */
	NR_FIGURES
};

struct snapshot {
	int id;
	uint64_t figures[NR_FIGURES];
	size_t depths;
	struct {
		uint64_t end;	/* in uncompressed bytes */
		uint64_t hits;
	} history[DEPTHS_MAX];
};

/* Returns false if the device is not there, or went while it was being read. */
bool snapshot_take(struct snapshot *shot, int id);

/* One figure over another; NAN if either is unknown, or @under is 0. */
double snapshot_quotient(const struct snapshot *shot, enum figure over, enum figure under);

/* Whether the pages are on the backing, but for too few to judge the compression by. */
bool snapshot_is_drained(const struct snapshot *shot);

/* What is in RAM over all the RAM that it takes; NAN if next to nothing is. */
double snapshot_ratio(const struct snapshot *shot);

/* Whether there is a write budget, and writes have gone past it. */
bool snapshot_is_over_budget(const struct snapshot *shot);

#endif
