/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Choosing what to read from the backing, and keeping it. A fetch is a run of pages of
 * one segment, on its way from the disk or kept for the faults that follow. A buffer is
 * a set of fetches and the pages that they share, all allocated in advance.
 *
 * A fetch pins nothing. A request that waited for one looks its slot up afresh,
 * and a segment that was reused meanwhile has a new serial and no longer matches.
 */
#ifndef CCS_BUFFER_H
#define CCS_BUFFER_H

#include <linux/bio.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "log.h"
#include "reader.h"
#include "record.h"
#include "space.h"

#define CCS_FETCHES		64
#define CCS_BUFFER_PAGES	(5 * CCS_SEGMENT_PAGES)

/* So many segments in a row have the same buffer. Read-ahead starts anew in the next. */
#define CCS_BUFFER_STRIDE	32

enum ccs_fetch_state {
	CCS_QUEUED,		/* it can still be widened */
	CCS_QUEUED_EXACT,
	CCS_IN_FLIGHT,
	CCS_ARRIVED,
	CCS_FAILED,
};

/**
 * struct ccs_fetch - a run of pages from one segment
 * @link: in ccs_buffer.used or .unused.
 * @buffer: its owner.
 * @reader: whose read it is, until it has arrived.
 * @state: an enum ccs_fetch_state.
 * @busy: its worker has not finished with it, so it cannot be reused.
 * @is_ahead: it has more than was asked for.
 * @followed: what lies beyond it has been asked for.
 * @segment: the segment.
 * @serial: the segment's, when the fetch was made.
 * @first: the first page.
 * @count: how many.
 * @reads: how many pages have been wanted of it...
 * @used: ...and their bytes.
 * @last: where the latest of them began.
 * @trend: how many more times that has moved up than down.
 * @time: when it was submitted, and then how long it took, in nanoseconds.
 * @waiters: requests to resume when it has arrived.
 * @work: submits it, and later resumes @waiters.
 * @bio: its I/O.
 * @vecs: likewise.
 * @pages: the bytes.
 */
struct ccs_fetch {
	struct list_head link;
	struct ccs_buffer *buffer;
	struct ccs_reader reader;
	u8 state;
	bool busy;
	bool is_ahead;
	bool followed;
	u32 segment;
	u32 serial;
	u32 first;
	u32 count;
	u32 reads;
	u32 used;
	u32 last;
	int trend;
	u64 time;
	struct list_head waiters;
	struct work_struct work;
	struct bio bio;
	struct bio_vec vecs[CCS_SEGMENT_PAGES];
	struct page *pages[CCS_SEGMENT_PAGES];
};

/**
 * struct ccs_buffer - the fetches for some of a backing's segments
 * @log: what they read.
 * @wq: runs their work.
 * @lock: for the rest, and for each fetch.
 * @reader: whom it works for, while the lock is held.
 * @lagging: the pages that are tied up in reads which may lag.
 * @used: most recently used first.
 * @unused: the other fetches.
 * @starved: requests that found every fetch or page busy.
 * @nr_busy: fetches that are.
 * @waste: rises with each read-ahead that was of no use, and falls with each that was.
 * @nr_spare: how many of @spare there are.
 * @spare: pages that no fetch has.
 * @fetches: all of them.
 */
struct ccs_buffer {
	struct ccs_log *log;
	struct workqueue_struct *wq;
	spinlock_t lock; /* inside the stream, and never with a leaf lock */
	struct ccs_reader reader;
	u32 lagging;
	struct list_head used;
	struct list_head unused;
	struct list_head starved;
	u32 nr_busy;
	int waste;
	u32 nr_spare;
	struct page *spare[CCS_BUFFER_PAGES];
	struct ccs_fetch fetches[CCS_FETCHES];
} ____cacheline_aligned_in_smp;

/* These two sleep. @buffer starts as zeros, and needs its exit even if the init fails. */
int ccs_buffer_init(struct ccs_buffer *buffer, struct ccs_log *log, struct workqueue_struct *wq,
		    work_func_t workfn);
void ccs_buffer_exit(struct ccs_buffer *buffer);

/* What has arrived of @spot is damaged, so the next try is to go to the disk. */
void ccs_buffer_forget(struct ccs_buffer *buffer, const struct ccs_spot *spot);

/* The fetch that has all of @spot, if one has arrived or may be waited for. */
struct ccs_fetch *ccs_buffer_find(struct ccs_buffer *buffer, const struct ccs_spot *spot)
	__must_hold(&buffer->lock);

/*
 * Find such a fetch, or queue the work for a new one. Unless it must be @exact, that
 * may read ahead. Returns NULL if all memory is busy.
 */
struct ccs_fetch *ccs_buffer_request(struct ccs_buffer *buffer, const struct ccs_spot *spot,
				     bool exact) __must_hold(&buffer->lock);

/*
 * Copy @spot out of a @fetch that has arrived, for the sake of a @share of its bytes.
 * This may be the cue to read further ahead.
 */
void ccs_buffer_read(struct ccs_buffer *buffer, struct ccs_fetch *fetch,
		     const struct ccs_spot *spot, u32 share, void *to) __must_hold(&buffer->lock);

#endif
