/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading pages from the backing, for requests that may not sleep. */
#ifndef CCS_FETCH_H
#define CCS_FETCH_H

#include <linux/list.h>
#include <linux/workqueue.h>

#include "buffer.h"
#include "ccswap/store/stream.h"
#include "log.h"
#include "reader.h"

/**
 * struct ccs_fetch_waiter - a read that waits for the backing
 * @link: on the list of what it waits for.
 * @reader: whose it is.
 * @exact: read only the pages that its record may reach into, since others may be damaged.
 * @resume: is called by a worker, with 0 or -EIO, when the slot is worth another look.
 */
struct ccs_fetch_waiter {
	struct list_head link;
	struct ccs_reader reader;
	bool exact;
	void (*resume)(struct ccs_fetch_waiter *waiter, int err);
};

/**
 * struct ccs_fetcher - a backing's reads
 * @log: what they read.
 * @wq: apart from writeback's, so that reads never queue behind writes.
 * @buffers: each has a lock of its own, so a large machine gets several.
 * @nr_buffers: how many.
 */
struct ccs_fetcher {
	struct ccs_log *log;
	struct workqueue_struct *wq;
	struct ccs_buffer *buffers;
	unsigned int nr_buffers;
};

/* @log is set for good; the rest comes and goes with the disk. */
int ccs_fetcher_init(struct ccs_fetcher *fetcher);
bool ccs_fetcher_is_busy(struct ccs_fetcher *fetcher);
void ccs_fetcher_stop(struct ccs_fetcher *fetcher);
/* Also after a failed ccs_fetcher_init(), or none. */
void ccs_fetcher_exit(struct ccs_fetcher *fetcher);

u64 ccs_fetcher_fixed_bytes(struct ccs_fetcher *fetcher);

/* The rest look @slot up under its lock, and do not sleep. */

/*
 * Read its page from a fetch that has arrived. Returns 0, -EREMOTE if there is none or
 * the page has left the backing, -EBADMSG if its record is damaged, or -EIO. Needs RCU:
 * a backing outlives, by a grace period, the last page that was found on it.
 */
int ccs_fetch_read(struct ccs_fetcher *fetcher, struct ccs_reader reader,
		   struct ccs_stream *stream, u32 slot, void *page);

/*
 * Ask for its record, if it has one. Returns true if @waiter is no longer the caller's and
 * will be resumed; false if the page can be read after all, or is only wanted @ahead.
 */
bool ccs_fetch_request(struct ccs_fetcher *fetcher, struct ccs_fetch_waiter *waiter, u32 slot,
		       bool ahead);

#endif
