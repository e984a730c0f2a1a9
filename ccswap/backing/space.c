// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bitmap.h>
#include <linux/slab.h>

#include "space.h"

/* The victim is the emptiest of at least this many... */
#define SAMPLE		4096
/* ...and holds no more than this. */
#define WORTH_CLEANING	(CCS_SEGMENT_SIZE - CCS_SEGMENT_SIZE / 32)

int ccs_space_init(struct ccs_space *space, u32 count)
{
	size_t map_size = BITS_TO_LONGS(count) * sizeof(long);

	*space = (struct ccs_space){ .count = count, .nr_free = count };
	spin_lock_init(&space->lock);
	space->segments = kvcalloc(count, sizeof(*space->segments), GFP_KERNEL);
	space->free = kvzalloc(map_size, GFP_KERNEL);
	space->stale = kvzalloc(map_size, GFP_KERNEL);
	if (!space->segments || !space->free || !space->stale)
		return -ENOMEM;
	while (count--)
		__set_bit(count, space->free);
	return 0;
}

/* Also after a failed ccs_space_init(), or none. */
void ccs_space_exit(struct ccs_space *space)
{
	kvfree(space->segments);
	kvfree(space->free);
	kvfree(space->stale);
	*space = (struct ccs_space){};
}

void ccs_space_exclude(struct ccs_space *space, u32 segment)
{
	if (segment >= space->count || !test_bit(segment, space->free))
		return;
	__clear_bit(segment, space->free);
	space->nr_free--;
}

int ccs_space_open(struct ccs_space *space)
{
	struct ccs_segment *segment;
	u32 found;

	spin_lock(&space->lock);
	found = find_next_bit(space->free, space->count, space->next);
	if (found >= space->count)
		found = find_first_bit(space->free, space->count);
	if (found < space->count) {
		__clear_bit(found, space->free);
		__clear_bit(found, space->stale);
		WRITE_ONCE(space->nr_free, space->nr_free - 1);
	}
	spin_unlock(&space->lock);
	if (found >= space->count)
		return -ENOSPC;

	space->next = found + 1;
	segment = &space->segments[found];
	segment->failed = false;
	WRITE_ONCE(segment->pages, 0);
	/* Read-ahead must not take the old pages for those of the new serial. */
	smp_wmb();
	WRITE_ONCE(segment->serial, segment->serial + 1);
	atomic_set(&segment->live, 1);
	return found;
}

bool ccs_space_close(struct ccs_space *space, u32 segment, u32 pages)
{
	WRITE_ONCE(space->segments[segment].pages, pages);
	return ccs_space_put(space, segment, 1);
}

bool ccs_space_put(struct ccs_space *space, u32 segment, u32 bytes)
{
	if (!atomic_sub_and_test(bytes, &space->segments[segment].live))
		return false;
	spin_lock(&space->lock);
	__set_bit(segment, space->free);
	__set_bit(segment, space->stale);
	WRITE_ONCE(space->nr_free, space->nr_free + 1);
	spin_unlock(&space->lock);
	return true;
}

int ccs_space_victim(struct ccs_space *space)
{
	int best = -ENOSPC, least = WORTH_CLEANING + 1;
	u32 seen;

	for (seen = 0; seen < space->count && (seen < SAMPLE || best < 0); seen++) {
		struct ccs_segment *segment = &space->segments[space->hand];
		int live = atomic_read(&segment->live);

		if (live && live < least && segment->pages && !segment->failed) {
			least = live;
			best = space->hand;
		}
		if (++space->hand == space->count)
			space->hand = 0;
	}
	return best;
}

bool ccs_space_retry_failed(struct ccs_space *space)
{
	bool any = false;
	u32 i;

	for (i = 0; i < space->count; i++) {
		any |= space->segments[i].failed;
		space->segments[i].failed = false;
	}
	return any;
}

u32 ccs_space_take_stale(struct ccs_space *space, u32 most, u32 *first)
{
	u32 end;

	spin_lock(&space->lock);
	*first = find_first_bit(space->stale, space->count);
	for (end = *first; end < space->count && end - *first < most; end++) {
		if (!test_bit(end, space->stale))
			break;
		__clear_bit(end, space->stale);
		__clear_bit(end, space->free);
	}
	space->nr_discarding = end - *first;
	WRITE_ONCE(space->nr_free, space->nr_free - space->nr_discarding);
	spin_unlock(&space->lock);
	return end - *first;
}

void ccs_space_discarded(struct ccs_space *space, u32 first)
{
	u32 i;

	spin_lock(&space->lock);
	for (i = 0; i < space->nr_discarding; i++)
		__set_bit(first + i, space->free);
	WRITE_ONCE(space->nr_free, space->nr_free + space->nr_discarding);
	space->nr_discarding = 0;
	spin_unlock(&space->lock);
}

bool ccs_space_has_room(struct ccs_space *space)
{
	bool any;

	if (ccs_space_nr_free(space))
		return true;
	spin_lock(&space->lock);
	any = space->nr_free || space->nr_discarding;
	spin_unlock(&space->lock);
	return any;
}
