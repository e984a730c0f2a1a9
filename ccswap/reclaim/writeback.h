/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_WRITEBACK_H
#define CCS_WRITEBACK_H

#include <linux/wait.h>
#include <linux/workqueue.h>

#include "ccswap/backing/backing.h"
#include "ccswap/backing/batch.h"
#include "ccswap/lib/action.h"
#include "ccswap/store/store.h"
#include "control.h"
#include "dense.h"
#include "gather.h"
#include "send.h"

/* One is filled while the disk has the other. The code counts on there being two. */
#define CCS_BATCHES	2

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
 * @action: writes on request...
 * @order: ...what is left of this...
 * @is_new_order: ...for which no turn has been taken yet.
 * @busy_since: see writeback.c. This and the rest are changed on @wq alone.
 * @sender: fills the batches.
 * @oldest: the batch that was submitted first.
 * @batches: the writes, while there is a disk.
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
	struct ccs_action action;
	struct ccs_order order;
	bool is_new_order;
	unsigned long busy_since;
	struct ccs_sender sender;
	unsigned int oldest;
	struct ccs_batch *batches;
};

/* For @dense's swap device. @progress_fn must not sleep. NULL on failure. */
struct ccs_writeback *ccs_writeback_create(struct ccs_dense *dense, void (*progress_fn)(void *arg),
					   void *progress_arg);
void ccs_writeback_stop(struct ccs_writeback *wb);
void ccs_writeback_destroy(struct ccs_writeback *wb);

/* The buffers that it needs while the backing is attached. The first returns 0 or -ENOMEM. */
int ccs_writeback_get_batches(struct ccs_writeback *wb);
void ccs_writeback_put_batches(struct ccs_writeback *wb);

/* The RAM that it takes. */
u64 ccs_writeback_fixed_bytes(struct ccs_writeback *wb);

/* The "writeback" action, for @bytes of the pool. Logs what the errno does not tell. */
int ccs_writeback_now(struct ccs_writeback *wb, u64 bytes);

/*
 * Have a batch written, needed or not. Returns 0, -ENOMEM if none can be or the disk
 * has stalled, or -EINPROGRESS if it has kept the caller waiting for a moment.
 */
int ccs_writeback_push(struct ccs_writeback *wb);

/* Wait a moment for the disk to take a batch. Returns false if it cannot take any. */
bool ccs_writeback_wait(struct ccs_writeback *wb);

/* If the disk has a write, wait until it answers. Returns 0, -EINTR, or -EIO if it has stalled. */
int ccs_writeback_await_answer(struct ccs_writeback *wb);

/* The rest do not sleep. */
void ccs_writeback_start(struct ccs_writeback *wb);

/* The same for a new disk, which need not wait out another's failure. */
void ccs_writeback_restart(struct ccs_writeback *wb);

/* Have a batch of @owner's oldest pages written. */
void ccs_writeback_start_for(struct ccs_writeback *wb, struct ccs_owner *owner);

/*
 * A write that was parked at @since waits for the disk. If that is @for_room, any
 * pages may go, whatever the budget. Returns true if it should wait, and then
 * @wb->progress_fn will be called; false if the disk has stalled.
 */
bool ccs_writeback_await(struct ccs_writeback *wb, unsigned long since, bool for_room);

#endif
