/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The map of the backing. It is cut into segments, each filled by one write and
 * free again once all that it holds has died. Also compiled for the host.
 *
 * Opening and choosing victims are for one caller at a time, so for that caller a
 * segment is never reused behind its back. Another may discard, one run at a time.
 * Only ccs_space_init() and ccs_space_exit() sleep.
 */
#ifndef CCS_SPACE_H
#define CCS_SPACE_H

#include <linux/atomic.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/spinlock.h>

#define CCS_SEGMENT_PAGES	64
#define CCS_SEGMENT_SIZE	((u32)(CCS_SEGMENT_PAGES * PAGE_SIZE))

/* Cleaning starts with this many segments free, to be written if RAM runs out. */
#define CCS_RESERVED_SEGMENTS	2

/**
 * struct ccs_segment - what is known of one
 * @live: bytes that are still wanted, plus one while it is open.
 * @serial: how often it has been opened, which tells today's bytes from old ones.
 * @pages: how much of it was written; 0 until that write has succeeded.
 * @failed: cleaning it has failed, so it is no victim.
 */
struct ccs_segment {
	atomic_t live;
	u32 serial;
	u8 pages;
	bool failed;
};

/**
 * struct ccs_space - the segments
 * @segments: all of them.
 * @count: how many.
 * @next: where the search for a free one starts, so that writes go in order.
 * @hand: likewise for a victim.
 * @lock: for the rest.
 * @nr_free: bits set in @free.
 * @nr_discarding: segments that are out of @free while the disk discards them.
 * @free: those that may be opened.
 * @stale: free ones that the disk has not been told to discard.
 */
struct ccs_space {
	struct ccs_segment *segments;
	u32 count;
	u32 next;
	u32 hand;
	spinlock_t lock; /* innermost */
	u32 nr_free;
	u32 nr_discarding;
	unsigned long *free;
	unsigned long *stale;
};

int ccs_space_init(struct ccs_space *space, u32 count);
void ccs_space_exit(struct ccs_space *space);

/* Keep a segment out of use for good. Before anything is opened. */
void ccs_space_exclude(struct ccs_space *space, u32 segment);

/* Returns a segment to write, or -ENOSPC. */
int ccs_space_open(struct ccs_space *space);

/* Its write is over: @pages were written, or 0. Returns as ccs_space_put(). */
bool ccs_space_close(struct ccs_space *space, u32 segment, u32 pages);

/* Returns whether the segment has become free. */
bool ccs_space_put(struct ccs_space *space, u32 segment, u32 bytes);

/* The segment that is cheapest to clean, or -ENOSPC if none is worth it. */
int ccs_space_victim(struct ccs_space *space);

/* Make victims again of those that failed. Returns whether there were any. */
bool ccs_space_retry_failed(struct ccs_space *space);

/*
 * Take a run of up to @most free segments to discard. Returns its length. If there is
 * one, it cannot be opened until ccs_space_discarded().
 */
u32 ccs_space_take_stale(struct ccs_space *space, u32 most, u32 *first);
void ccs_space_discarded(struct ccs_space *space, u32 first);

/* Whether a segment is free, or will be once it has been discarded. */
bool ccs_space_has_room(struct ccs_space *space);

/* The segment must be open. */
static inline void ccs_space_get(struct ccs_space *space, u32 segment, u32 bytes)
{
	atomic_add(bytes, &space->segments[segment].live);
}

static inline u32 ccs_space_nr_free(struct ccs_space *space)
{
	return READ_ONCE(space->nr_free);
}

/* Whether so few segments are free that one should be cleaned before each write. */
static inline bool ccs_space_is_low(struct ccs_space *space)
{
	return ccs_space_nr_free(space) <= CCS_RESERVED_SEGMENTS;
}

/* How many could be taken before that is so. */
static inline u32 ccs_space_spare(struct ccs_space *space)
{
	u32 free = ccs_space_nr_free(space);

	return free - min_t(u32, free, CCS_RESERVED_SEGMENTS + 1);
}

/* The pages of a segment that are worth reading: 0 unless something in it lives. */
static inline u32 ccs_space_pages(struct ccs_space *space, u32 segment)
{
	struct ccs_segment *s = &space->segments[segment];

	return atomic_read(&s->live) ? READ_ONCE(s->pages) : 0;
}

static inline u32 ccs_space_serial(struct ccs_space *space, u32 segment)
{
	return READ_ONCE(space->segments[segment].serial);
}

#endif
