// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bits.h>
#include <linux/hash.h>
#include <linux/limits.h>
#include <linux/minmax.h>

#include "areas.h"

/* A new area may take one of this many parts of a full pool. */
#define NEW_PARTS	4

/*
 * A hit pays for the page's own return and for one more, so an area that hits
 * grows. A scan's hits pay only for their return and its misses earn nothing,
 * so what it has in the pool stays there.
 */
#define PAGE_COSTS	2
#define HIT_EARNS	4
#define MISS_EARNS	1

/* One in this many pages gets in without credit, to notice a change. */
#define SAMPLE		16

/* After so many raw pages in a row, each further one doubles the pages skipped. */
#define RAW_RUN		8
#define SKIP_DOUBLINGS	6

#define FORGET_AFTER	4

static void add(u8 *value, int change)
{
	WRITE_ONCE(*value, READ_ONCE(*value) + change);
}

void ccs_areas_resize(struct ccs_areas *areas, u64 pages)
{
	WRITE_ONCE(areas->allowance, min_t(u64, pages / NEW_PARTS * PAGE_COSTS, U32_MAX / 2));
}

void ccs_areas_decay(struct ccs_areas *areas)
{
	struct ccs_area *area;

	for (area = areas->table; area < areas->table + BIT(CCS_AREA_BITS); area++) {
		if (READ_ONCE(area->idle) < FORGET_AFTER)
			add(&area->idle, 1);
		else
			WRITE_ONCE(area->key, 0);
	}
}

struct ccs_area *ccs_area_find(struct ccs_areas *areas, unsigned long key)
{
	u32 home = hash_long(key, CCS_AREA_BITS);
	struct ccs_area *area = &areas->table[home], *other = &areas->table[home ^ 1];

	if (READ_ONCE(area->key) != key &&
	    (READ_ONCE(other->key) == key || !READ_ONCE(other->key) ||
	     READ_ONCE(other->idle) > READ_ONCE(area->idle)))
		area = other;
	if (READ_ONCE(area->key) != key) {
		WRITE_ONCE(area->key, key);
		WRITE_ONCE(area->credit, U32_MAX);
		WRITE_ONCE(area->raw_run, 0);
		WRITE_ONCE(area->skips, 0);
	}
	/* Written only when it changes, so that CPUs can share the line. */
	if (READ_ONCE(area->idle))
		WRITE_ONCE(area->idle, 0);
	if (READ_ONCE(area->credit) == U32_MAX && READ_ONCE(areas->allowance))
		WRITE_ONCE(area->credit, READ_ONCE(areas->allowance));
	return area;
}

bool ccs_area_try_codec(struct ccs_area *area)
{
	u8 skips = READ_ONCE(area->skips);

	if (skips)
		WRITE_ONCE(area->skips, skips - 1);
	return !skips;
}

void ccs_area_note_codec(struct ccs_area *area, bool compressed)
{
	u8 run = READ_ONCE(area->raw_run);

	if (compressed) {
		if (run)
			WRITE_ONCE(area->raw_run, 0);
		return;
	}
	if (run >= RAW_RUN)
		WRITE_ONCE(area->skips, 1 << (run - RAW_RUN));
	WRITE_ONCE(area->raw_run, min(run + 1, RAW_RUN + SKIP_DOUBLINGS));
}

bool ccs_area_is_raw(struct ccs_area *area)
{
	return READ_ONCE(area->raw_run) == RAW_RUN + SKIP_DOUBLINGS;
}

bool ccs_area_has_credit(struct ccs_area *area)
{
	return READ_ONCE(area->credit) >= PAGE_COSTS;
}

/* The sample is a run of pages, so that it makes a whole group. */
bool ccs_area_would_admit(struct ccs_area *area)
{
	return ccs_area_has_credit(area) || (u8)(READ_ONCE(area->refused) + 1) < 256 / SAMPLE;
}

bool ccs_area_admit(struct ccs_area *area)
{
	bool admitted = ccs_area_would_admit(area);
	u32 credit = READ_ONCE(area->credit);

	if (credit >= PAGE_COSTS)
		WRITE_ONCE(area->credit, credit - PAGE_COSTS);
	else
		add(&area->refused, 1);
	return admitted;
}

void ccs_area_note_read(struct ccs_areas *areas, struct ccs_area *area, bool hit, bool in_order)
{
	u32 earned = in_order ? (hit ? PAGE_COSTS : 0) : (hit ? HIT_EARNS : MISS_EARNS);
	u32 credit = READ_ONCE(area->credit);

	if (earned && credit < READ_ONCE(areas->allowance))
		WRITE_ONCE(area->credit, credit + earned);
}
