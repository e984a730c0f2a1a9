// SPDX-License-Identifier: GPL-2.0-only
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "columns.h"
#include "device.h"
#include "text.h"

const struct column columns[] = {
	{ "NAME", "the device", .kind = KIND_NAME },
	{ "SIZE", "the most that it holds, uncompressed", KIND_SIZE, FIG_SIZE },
	{ "STORED", "what it holds now, uncompressed", KIND_SIZE, FIG_STORED },
	{ "ON_DISK", "the part of STORED that is on the backing", KIND_SIZE, FIG_ON_DISK },
	{ "IN_RAM", "the part of STORED that is in RAM", KIND_SIZE, FIG_IN_RAM },
	{ "RAM_USED", "the RAM that STORED takes, with slack and table", KIND_SIZE, FIG_RAM_USED },
	{ "RATIO", "IN_RAM over its part of RAM_USED", .kind = KIND_RATIO },
	{ "SAVED", "IN_RAM less its part of RAM_USED", .kind = KIND_SAVED },
	{ "PROFIT", "share of reads that the pool saved from a disk", KIND_SHARE, FIG_PROFIT },
	{ "EXPENSE", "share of reads that the pool itself caused", KIND_SHARE, FIG_EXPENSE },
	{ "MISSED", "share of reads that went to the backing", KIND_SHARE, FIG_MISSES },
	{ "READS", "the number of reads that those are shares of", KIND_COUNT, FIG_READS },
	{ "PRIO", "swap priority, if it is active swap", .kind = KIND_PRIORITY },
	{ "SAME", "the part of IN_RAM that is one repeated word", KIND_SIZE, FIG_SAME },
	{ "FAST", "the part compressed page by page", KIND_SIZE, FIG_FAST },
	{ "RAW", "the part that would not compress", KIND_SIZE, FIG_RAW },
	{ "DENSE", "the part compressed in groups", KIND_SIZE, FIG_DENSE },
	{ "COMPRESSED", "IN_RAM compressed, without overhead", KIND_SIZE, FIG_COMPRESSED },
	{ "TARGET", "the RAM_USED that the policy aims for", KIND_SIZE, FIG_TARGET },
	{ "POOL_MIN", "the least that it aims for", KIND_SIZE, FIG_POOL_MIN },
	{ "POOL_MAX", "the limit on RAM_USED, if any", KIND_SIZE, FIG_POOL_MAX },
	{ "BACKING", "the partition or swap file, if any", .kind = KIND_BACKING },
	{ "DISK_USED", "the space that ON_DISK takes there", KIND_SIZE, FIG_DISK_USED },
	{ "DISK_READ", "read from the backing so far", KIND_SIZE, FIG_DISK_READ },
	{ "DISK_WRITTEN", "written to the backing so far", KIND_SIZE, FIG_DISK_WRITTEN },
	{ "ERRORS", "the four counts of failures, added up", KIND_COUNT, FIG_ERRORS },
	{ "COMPRESSOR", "the codec for incoming pages", .kind = KIND_SETTING },
	{ "ALLOCATOR", "how compressed pages are packed", .kind = KIND_SETTING },
	{ "POLICY", "how the pool is sized", .kind = KIND_SETTING },
	{ "MODE", "swap or cache; shown unasked when there is a cache", .kind = KIND_MODE },
	{ "TABLE", "the part of RAM_USED that is the page table", KIND_SIZE, FIG_TABLE },
	{ "FIXED", "RAM for buffers, which RAM_USED leaves out", KIND_SIZE, FIG_FIXED },
	{ "OVER_BUDGET", "the part of DISK_WRITTEN past write_budget", KIND_SIZE, FIG_OVER_BUDGET },
	{}
};

static char *setting(int id, const char *name)
{
	char *file = format("%s", name), *value;

	for (char *c = file; *c; c++)
		*c = lower(*c);
	value = device_read(id, file);
	free(file);
	return value;
}

static char *size(const char *sign, uint64_t bytes, bool bare)
{
	if (bytes == UNKNOWN)
		return NULL;
	return bare ? format("%s%" PRIu64, sign, bytes) : format("%s%s", sign, SIZE_TEXT(bytes));
}

static char *saved(const struct snapshot *shot, bool bare)
{
	uint64_t held = shot->figures[FIG_IN_RAM], used = shot->figures[FIG_IN_RAM_COST];

	if (held == UNKNOWN || used == UNKNOWN)
		return NULL;
	if (snapshot_is_drained(shot))
		return size("", 0, bare);
	return held < used ? size("-", used - held, bare) : size("", held - used, bare);
}

static char *share(const struct snapshot *shot, enum figure figure, bool bare)
{
	double percent = 100 * snapshot_quotient(shot, figure, FIG_READS);

	return isnan(percent) ? NULL : format(bare ? "%.2f" : "%.0f%%", percent);
}

/* Same-filled pages alone can make it very large. */
static char *ratio(const struct snapshot *shot)
{
	double value = snapshot_ratio(shot);

	return isnan(value) ? NULL : format("%.*f", value < 100 ? 2 : 0, value);
}

static char *priority(int id)
{
	int value = device_priority(id);

	return value == DEVICE_NOT_SWAP ? NULL : format("%d", value);
}

char *column_value(const struct column *column, const struct snapshot *shot, bool bare)
{
	switch (column->kind) {
	case KIND_NAME:
		return device_node(shot->id);
	case KIND_SETTING:
		return setting(shot->id, column->name);
	case KIND_MODE:
		return device_mode(shot->id);
	case KIND_BACKING:
		return device_backing(shot->id);
	case KIND_SIZE:
	case KIND_COUNT:
		return size("", shot->figures[column->figure], bare || column->kind == KIND_COUNT);
	case KIND_SAVED:
		return saved(shot, bare);
	case KIND_SHARE:
		return share(shot, column->figure, bare);
	case KIND_RATIO:
		return ratio(shot);
	case KIND_PRIORITY:
		return priority(shot->id);
	}
	return NULL;
}
