/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Reading from the backing. A fetch is a run of pages of one segment, on its way
 * from the disk or kept for the faults that follow. All its memory is allocated
 * in advance.
 *
 * A fetch pins nothing. A request that waited for one looks its slot up afresh,
 * and a segment that was reused meanwhile has a new serial and no longer matches.
 */
#ifndef CCS_FETCH_H
#define CCS_FETCH_H

#include <linux/bio.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "ccswap/store/stream.h"
#include "log.h"
#include "space.h"

#define CCS_FETCHES	64
#define CCS_FETCH_PAGES	(5 * CCS_SEGMENT_PAGES)

/**
 * struct ccs_fetch_waiter - a read that waits for the backing
 * @link: on the list of what it waits for.
 * @exact: read only its own record, so that damage nearby cannot fail it.
 * @resume: is called by a worker, with 0 or -EIO, when the slot is worth another look.
 */
struct ccs_fetch_waiter {
	struct list_head link;
	bool exact;
	void (*resume)(struct ccs_fetch_waiter *waiter, int err);
};

/**
 * struct ccs_fetch - a run of pages from one segment
 * @link: in ccs_fetcher.used or .unused.
 * @fetcher: its owner.
 * @state: see fetch.c.
 * @busy: its worker has not finished with it, so it cannot be reused.
 * @segment: the segment.
 * @serial: the segment's, when the fetch was made.
 * @first: the first page.
 * @count: how many.
 * @streak: how many fetches in a row have led up to it.
 * @followed: the next segment has been asked for.
 * @time: when it was submitted, and then how long it took, in nanoseconds.
 * @waiters: requests to resume when it has arrived.
 * @work: submits it, and later resumes @waiters.
 * @bio: its I/O.
 * @vecs: likewise.
 * @pages: the bytes.
 */
struct ccs_fetch {
	struct list_head link;
	struct ccs_fetcher *fetcher;
	u8 state;
	bool busy;
	bool followed;
	u8 streak;
	u32 segment;
	u32 serial;
	u32 first;
	u32 count;
	u64 time;
	struct list_head waiters;
	struct work_struct work;
	struct bio bio;
	struct bio_vec vecs[CCS_SEGMENT_PAGES];
	struct page *pages[CCS_SEGMENT_PAGES];
};

/**
 * struct ccs_fetcher - a backing's fetches
 * @log: what they read.
 * @wq: apart from write-back's, so that reads never queue behind writes.
 * @lock: for the rest, and for each fetch.
 * @used: most recently used first.
 * @unused: the other fetches.
 * @starved: requests that found every fetch or page busy.
 * @nr_busy: fetches that are.
 * @idle: woken when none is.
 * @nr_spare: how many of @spare there are.
 * @spare: pages that no fetch has.
 * @fetches: all of them.
 */
struct ccs_fetcher {
	struct ccs_log *log;
	struct workqueue_struct *wq;
	spinlock_t lock; /* inside the stream, and never with a leaf lock */
	struct list_head used;
	struct list_head unused;
	struct list_head starved;
	u32 nr_busy;
	wait_queue_head_t idle;
	u32 nr_spare;
	struct page *spare[CCS_FETCH_PAGES];
	struct ccs_fetch fetches[CCS_FETCHES];
};

int ccs_fetcher_init(struct ccs_fetcher *fetcher, struct ccs_log *log);
void ccs_fetcher_stop(struct ccs_fetcher *fetcher);
/* Also after a failed ccs_fetcher_init(), or none. */
void ccs_fetcher_exit(struct ccs_fetcher *fetcher);

/* The rest look @slot up under its lock, and do not sleep. */

/*
 * Read its page from a fetch that has arrived. Returns 0, -EREMOTE if there is none or
 * the page has left the backing, -EBADMSG if its record is damaged, or -EIO.
 */
int ccs_fetch_read(struct ccs_fetcher *fetcher, struct ccs_stream *stream, u32 slot, void *page);

/* Ask for its record, if it has one and that is convenient. */
void ccs_fetch_ahead(struct ccs_fetcher *fetcher, u32 slot);

/*
 * Returns false if the page can be read after all. Otherwise @waiter is no longer
 * the caller's, and will be resumed.
 */
bool ccs_fetch_wait(struct ccs_fetcher *fetcher, struct ccs_fetch_waiter *waiter, u32 slot);

#endif
