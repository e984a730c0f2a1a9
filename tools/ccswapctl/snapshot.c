// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "device.h"
#include "snapshot.h"
#include "text.h"

/* What a page takes in the table, for a module that does not count the table. */
#define ENTRY_BYTES	8
/* The allocators grow by several pages for each size, so a pool this small is mostly slack. */
#define DRAINED_PAGES	256

static const char *const files[] = {
	[FIG_SIZE] = "size",
	[FIG_POOL_MIN] = "pool_min",
	[FIG_POOL_MAX] = "pool_max",
	[FIG_WRITE_BUDGET] = "write_budget",
	[FIG_TARGET] = "stats/pool_target_bytes",
	[FIG_STORED] = "stats/stored_bytes",
	[FIG_COMPRESSED] = "stats/compressed_bytes",
	[FIG_RAM_USED] = "stats/mem_used_bytes",
	[FIG_TABLE] = "stats/table_bytes",
	[FIG_FIXED] = "stats/fixed_bytes",
	[FIG_SAME] = "stats/same_pages",
	[FIG_FAST] = "stats/fast_pages",
	[FIG_RAW] = "stats/raw_pages",
	[FIG_DENSE] = "stats/dense_pages",
	[FIG_ON_DISK] = "stats/backing_pages",
	[FIG_DISK_USED] = "stats/backing_used_bytes",
	[FIG_DISK_WRITTEN] = "stats/backing_written_bytes",
	[FIG_DISK_READ] = "stats/backing_read_bytes",
	[FIG_OVER_BUDGET] = "stats/over_budget_bytes",
	[FIG_BYPASSED] = "stats/bypassed_pages",
	[FIG_PROFIT] = "stats/profit_hits",
	[FIG_EXPENSE] = "stats/expense_hits",
	[FIG_MISSES] = "stats/misses",
	[FIG_FAILED_READS] = "stats/failed_reads",
	[FIG_FAILED_WRITES] = "stats/failed_writes",
	[FIG_DISK_ERRORS] = "stats/backing_errors",
	[FIG_CHECKSUM_ERRORS] = "stats/checksum_errors",
	[FIG_READ] = "stats/read_pages",
	[FIG_WRITTEN] = "stats/written_pages",
	[FIG_WRITTEN_TODAY] = "stats/written_today_bytes",
	[FIG_STALL_US] = "stats/stall_us",
};

static uint64_t read_figure(int id, const char *file)
{
	uint64_t value = UNKNOWN, unit = strstr(file, "_pages") ? sysconf(_SC_PAGESIZE) : 1;
	char *text = device_read(id, file);

	if (text && is_number(text))
		value = strtoull(text, NULL, 10);
	free(text);
	return value > UNKNOWN / unit ? UNKNOWN : value * unit;
}

static void read_history(struct snapshot *shot)
{
	char *text = device_read(shot->id, "stats/hit_history"), *rest = text, *line;
	uint64_t start = 0, end, hits;

	while (shot->depths < DEPTHS_MAX && (line = strsep(&rest, "\n")) &&
	       sscanf(line, "%" SCNu64 " %" SCNu64, &end, &hits) == 2 && end > start) {
		shot->history[shot->depths].end = end;
		shot->history[shot->depths++].hits = hits;
		start = end;
	}
	free(text);
}

static uint64_t sum(const struct snapshot *shot, enum figure first, enum figure last)
{
	uint64_t total = 0;

	for (enum figure figure = first; figure <= last; figure++) {
		if (shot->figures[figure] == UNKNOWN)
			return UNKNOWN;
		total += shot->figures[figure];
	}
	return total;
}

/* Each stored page has an equal share of the table, wherever it is. */
static uint64_t in_ram_cost(const struct snapshot *shot)
{
	uint64_t used = shot->figures[FIG_RAM_USED], table = shot->figures[FIG_TABLE];
	uint64_t on_disk = shot->figures[FIG_ON_DISK], in_ram = shot->figures[FIG_IN_RAM], share;

	if (used == UNKNOWN || in_ram == UNKNOWN || on_disk == UNKNOWN || !on_disk)
		return used;
	if (table == UNKNOWN)
		share = on_disk / sysconf(_SC_PAGESIZE) * ENTRY_BYTES;
	else
		share = (double)table * on_disk / ((double)on_disk + in_ram) + 0.5;
	/* The counters are not all read at the same moment. */
	return share < used ? used - share : 0;
}

bool snapshot_take(struct snapshot *shot, int id)
{
	*shot = (struct snapshot){ .id = id };
	for (size_t figure = 0; figure < COUNT(files); figure++)
		shot->figures[figure] = read_figure(id, files[figure]);
	shot->figures[FIG_IN_RAM] = sum(shot, FIG_SAME, FIG_DENSE);
	shot->figures[FIG_READS] = sum(shot, FIG_PROFIT, FIG_MISSES);
	shot->figures[FIG_ERRORS] = sum(shot, FIG_FAILED_READS, FIG_CHECKSUM_ERRORS);
	shot->figures[FIG_IN_RAM_COST] = in_ram_cost(shot);
	read_history(shot);
	return shot->figures[FIG_SIZE] != UNKNOWN && device_exists(id);
}

double snapshot_quotient(const struct snapshot *shot, enum figure over, enum figure under)
{
	uint64_t a = shot->figures[over], b = shot->figures[under];

	return a == UNKNOWN || b == UNKNOWN || !b ? NAN : (double)a / b;
}

bool snapshot_is_drained(const struct snapshot *shot)
{
	uint64_t on_disk = shot->figures[FIG_ON_DISK], in_ram = shot->figures[FIG_IN_RAM];

	return on_disk != UNKNOWN && in_ram < on_disk &&
	       in_ram < (uint64_t)DRAINED_PAGES * sysconf(_SC_PAGESIZE) &&
	       in_ram <= shot->figures[FIG_IN_RAM_COST];
}

/* Pages on the backing would flatter it, and their part of the table would spoil it. */
double snapshot_ratio(const struct snapshot *shot)
{
	/* Swap that is unused still holds its header. */
	if (shot->figures[FIG_IN_RAM] <= (uint64_t)sysconf(_SC_PAGESIZE) ||
	    snapshot_is_drained(shot))
		return NAN;
	return snapshot_quotient(shot, FIG_IN_RAM, FIG_IN_RAM_COST);
}

bool snapshot_is_over_budget(const struct snapshot *shot)
{
	uint64_t over = shot->figures[FIG_OVER_BUDGET];

	return shot->figures[FIG_WRITE_BUDGET] != UNKNOWN && over != UNKNOWN && over;
}
