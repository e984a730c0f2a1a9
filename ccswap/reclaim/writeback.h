/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_WRITEBACK_H
#define CCS_WRITEBACK_H

#include <linux/mutex.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "ccswap/backing/backing.h"
#include "ccswap/backing/batch.h"
#include "ccswap/store/store.h"
#include "control.h"
#include "dense.h"
#include "gather.h"

/* One is filled while the disk has the other. */
#define CCS_BATCHES	2

/**
 * struct ccs_writeback_action - the "writeback" action, whose caller only waits
 * @lock: for one caller at a time.
 * @idle: @work is neither queued nor running, so the rest is the caller's.
 * @work: takes one turn.
 * @order: what is left to write.
 * @first: no turn has been taken for it yet.
 * @err: the last turn's result.
 */
struct ccs_writeback_action {
	struct mutex lock; /* see above */
	struct completion idle;
	struct work_struct work;
	struct ccs_order order;
	bool first;
	int err;
};

/**
 * struct ccs_writeback - the writing of a pool's oldest pages to the backing
 * @control: its device's.
 * @store: likewise.
 * @backing: likewise.
 * @wq: ordered, which makes it the backing's one writer. It is also freezable, and
 *	its work waits for its own I/O, so that the backing stands still before a
 *	hibernation image is taken.
 * @work: writes, cleans and recalls.
 * @flags: see writeback.c.
 * @progress: woken whenever the disk has answered, or has turned out to be full.
 * @progress_fn: is then called too...
 * @progress_arg: ...with this.
 * @action: writes on request.
 * @busy_since: see writeback.c. This and the rest are changed on @wq alone.
 * @gather: chooses pages.
 * @oldest: the batch that was submitted first.
 * @batches: the writes.
 */
struct ccs_writeback {
	struct ccs_control *control;
	struct ccs_store *store;
	struct ccs_backing *backing;
	struct workqueue_struct *wq;
	struct delayed_work work;
	unsigned long flags;
	wait_queue_head_t progress;
	void (*progress_fn)(void *arg);
	void *progress_arg;
	struct ccs_writeback_action action;
	unsigned long busy_since;
	struct ccs_gather gather;
	unsigned int oldest;
	struct ccs_batch batches[CCS_BATCHES];
};

/* For @dense's device, which has a backing. @progress_fn must not sleep. NULL on failure. */
struct ccs_writeback *ccs_writeback_create(struct ccs_dense *dense, void (*progress_fn)(void *arg),
					   void *progress_arg);
void ccs_writeback_stop(struct ccs_writeback *wb);
void ccs_writeback_destroy(struct ccs_writeback *wb);

/* The RAM that its buffers take. */
u64 ccs_writeback_fixed_bytes(struct ccs_writeback *wb);

/* The "writeback" action, for @bytes of the pool. Logs what the errno does not tell. */
int ccs_writeback_now(struct ccs_writeback *wb, u64 bytes);

/*
 * Have a batch written, needed or not. Returns 0, -ENOMEM if none can be or the disk
 * has stalled, or -EINPROGRESS if it has kept the caller waiting for a moment.
 */
int ccs_writeback_push(struct ccs_writeback *wb);

/* The rest do not sleep. */
void ccs_writeback_start(struct ccs_writeback *wb);

/* Whether the pool holds enough for a large write. */
bool ccs_writeback_has_work(struct ccs_writeback *wb);

/*
 * A write that was parked at @since waits for the disk. If that is @for_room, any
 * pages may go, whatever the budget. Returns true if it should wait, and then
 * @wb->progress_fn will be called; false if the disk has stalled.
 */
bool ccs_writeback_await(struct ccs_writeback *wb, unsigned long since, bool for_room);

#endif
