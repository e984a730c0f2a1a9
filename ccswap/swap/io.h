/* SPDX-License-Identifier: GPL-2.0-only */
/* Nothing here sleeps. */
#ifndef CCS_IO_H
#define CCS_IO_H

#include <linux/atomic.h>
#include <linux/blk-mq.h>
#include <linux/mm.h>

#include "ccswap/backing/fetch.h"
#include "swap.h"

/* The most in a request. queue_rq() cannot sleep, so this bounds the time that it takes. */
#define CCS_IO_PAGES	32

/**
 * struct ccs_hw_queue - a hardware queue's driver_data
 * @lagging: its reads that wait for the backing and may lag.
 */
struct ccs_hw_queue {
	atomic_t lagging;
};

/**
 * struct ccs_io - how far a read or write has got; lives behind its request
 * @swap: its device.
 * @link: on the list of parked writes.
 * @waiter: for a read that waits for the backing. Its @exact also marks the second
 *	try for a page.
 * @bio: the one in progress, or NULL when all are done.
 * @iter: the next page of @bio.
 * @began: when the request came, in nanoseconds.
 * @parked_at: when a write began to wait, in jiffies.
 * @lost: a bit for each page that could not be read, by its slot modulo CCS_IO_PAGES.
 * @tries_before: ccs_park.tries when a write began to wait.
 * @overdraft: the write may take the pool past pool_max.
 * @lags: it counts in ccs_hw_queue.lagging.
 * @asked_ahead: the backing has been asked for the read's later pages.
 * @unreadable: the second try for the next page has failed too.
 */
struct ccs_io {
	struct ccs_swap *swap;
	union {
		struct list_head link;
		struct ccs_fetch_waiter waiter;
	};
	struct bio *bio;
	struct bvec_iter iter;
	u64 began;
	unsigned long parked_at;
	u32 lost;
	u32 tries_before;
	bool overdraft;
	bool lags;
	bool asked_ahead;
	bool unreadable;
};

void ccs_io_init(struct ccs_io *io, struct ccs_swap *swap);

/*
 * Carry on until the last page, or until one fails: with an error from place.h or
 * fetch.h, with -EBUSY if it should wait for the backing, or with -ENODATA if swap has
 * asked for an empty slot. A later call tries that page again.
 */
int ccs_io_run(struct ccs_io *io);
void ccs_io_end(struct ccs_io *io, int err);

/* See a read through to its end, now or once the backing has answered. */
void ccs_io_read(struct ccs_io *io);

/* A swap write has failed for want of RAM. */
void ccs_note_starved(struct ccs_swap *swap);

/* Whether swap's pages that do not compress should fail at once. */
bool ccs_is_starved(struct ccs_swap *swap);

static inline bool ccs_io_is_swapout(struct ccs_io *io)
{
	return blk_mq_rq_from_pdu(io)->cmd_flags & REQ_SWAP;
}

static inline u32 ccs_slot_of(sector_t sector)
{
	return sector >> PAGE_SECTORS_SHIFT;
}

static inline bool ccs_is_whole_pages(sector_t sector, unsigned int bytes)
{
	return IS_ALIGNED(sector, PAGE_SECTORS) && PAGE_ALIGNED(bytes);
}

#endif
