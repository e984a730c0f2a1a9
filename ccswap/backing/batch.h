/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A batch is a segment's bytes in RAM, on their way to or from the backing. All
 * its memory is allocated in advance.
 *
 * Pages that it takes are claimed and copied, and stay in the pool as they were.
 * Only after the write has succeeded are those that still bear its claim pointed
 * at the backing.
 */
#ifndef CCS_BATCH_H
#define CCS_BATCH_H

#include <linux/bio.h>
#include <linux/completion.h>

#include "ccswap/store/entry.h"
#include "log.h"
#include "space.h"

#define CCS_BATCH_RECORDS	1024

/**
 * struct ccs_batch - a segment's worth of records
 * @log: where its records lie.
 * @name: what it claims pages with.
 * @segment: where it is going.
 * @room: how many bytes it may take.
 * @filled: how many it has.
 * @count: how many records those are.
 * @owner: whose they all are, or CCS_ANY_OWNER.
 * @is_full: a record has been turned away.
 * @in_flight: it has been submitted, and not yet finished.
 * @bytes: the segment's contents.
 * @time: when it was submitted, and then how long it took, in nanoseconds.
 * @done: the disk has answered.
 * @bio: its I/O.
 * @vecs: likewise.
 * @taken: each record's size, and the slots of a window that it is for.
 */
struct ccs_batch {
	struct ccs_log *log;
	enum ccs_claim name;
	u32 segment;
	u32 room;
	u32 filled;
	u32 count;
	u32 owner;
	bool is_full;
	bool in_flight;
	void *bytes;
	u64 time;
	struct completion done;
	struct bio bio;
	struct bio_vec vecs[CCS_SEGMENT_PAGES];
	struct {
		u64 members;
		u32 window;
		u32 size;
	} taken[CCS_BATCH_RECORDS];
};

int ccs_batch_init(struct ccs_batch *batch, struct ccs_log *log, enum ccs_claim name);
void ccs_batch_exit(struct ccs_batch *batch);

/* Begin on a free segment, to write at most @room bytes. Returns 0 or -ENOSPC. */
int ccs_batch_open(struct ccs_batch *batch, u32 room);

/* Add @slot's object, if it is in the pool and unclaimed. False if it does not fit. */
bool ccs_batch_take(struct ccs_batch *batch, u32 slot);

/* Start the write, or give the segment back if nothing was taken. Returns the bytes. */
u32 ccs_batch_submit(struct ccs_batch *batch);

/*
 * Wait for the write, and move its pages or let them be. Returns the live bytes
 * that the backing gained, or -EIO.
 */
long ccs_batch_finish(struct ccs_batch *batch);

/* Fill an idle batch's @bytes from @segment, and wait for that. */
int ccs_batch_read(struct ccs_batch *batch, u32 segment, u32 pages);

/* Whether it went out mostly empty, for want of pages. */
static inline bool ccs_batch_ran_dry(struct ccs_batch *batch)
{
	return !batch->is_full && batch->filled < CCS_SEGMENT_SIZE / 2;
}

#endif
