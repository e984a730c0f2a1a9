/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_WRITEBACK_H
#define CCS_WRITEBACK_H

#include <linux/mutex.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "budget.h"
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
 * struct ccs_writeback - everything that changes the backing
 * @wq: ordered, which makes it the one caller that space.h asks for. It is also
 *	freezable, and its work waits for its own I/O, so that the backing stands
 *	still before a hibernation image is taken.
 * @work: writes, cleans and recalls.
 * @flags: see writeback.c.
 * @progress: woken whenever the disk has answered.
 * @progress_at: when it last did, in jiffies.
 * @noio_at: when reclaim last came that may do no I/O...
 * @noio_since: ...and since when it has kept coming.
 * @budget: the limit on wear.
 * @action: writes on request.
 * @busy_since: see writeback.c. This and the rest are changed on @wq alone.
 * @retry_at: with FAILING, when to try again.
 * @backoff: and how long to wait after that.
 * @gather: chooses pages.
 * @oldest: the batch that was submitted first.
 * @batches: the writes.
 */
struct ccs_writeback {
	struct workqueue_struct *wq;
	struct delayed_work work;
	unsigned long flags;
	wait_queue_head_t progress;
	unsigned long progress_at;
	unsigned long noio_at;
	unsigned long noio_since;
	struct ccs_budget budget;
	struct ccs_writeback_action action;
	unsigned long busy_since;
	unsigned long retry_at;
	unsigned long backoff;
	struct ccs_gather gather;
	unsigned int oldest;
	struct ccs_batch batches[CCS_BATCHES];
};

/* How long a silent disk is waited for. Tests shorten it. */
extern unsigned int ccs_stall_seconds;

int ccs_writeback_init(struct ccs_backing *backing, int id);
void ccs_writeback_stop(struct ccs_backing *backing);
/* Also after a failed ccs_writeback_init(), or none. */
void ccs_writeback_exit(struct ccs_backing *backing);

/* The "writeback" action, for @bytes of the pool. Logs what the errno does not tell. */
int ccs_writeback_now(struct ccs_backing *backing, u64 bytes);

/*
 * Have a batch written, needed or not. Returns 0, -ENOMEM if none can be or the disk
 * has stalled, or -EINPROGRESS if it has kept the caller waiting for a moment.
 */
int ccs_writeback_push(struct ccs_backing *backing);

/* The rest do not sleep. */
void ccs_writeback_start(struct ccs_backing *backing);

/* A task that may do no I/O is short of memory. It could be the backing's driver. */
void ccs_writeback_note_noio(struct ccs_backing *backing);

/* Why the backing cannot take pages now, or NULL if it can. */
const char *ccs_writeback_trouble(struct ccs_backing *backing);

/* Whether the pool holds enough for a large write. */
bool ccs_writeback_has_work(struct ccs_backing *backing);

/*
 * A write that was parked at @since waits for the disk. If that is @for_room, any
 * pages may go, whatever the budget. Returns true if it should wait, and then
 * ccs_park_retry() will be called; false if the disk has stalled.
 */
bool ccs_writeback_await(struct ccs_backing *backing, unsigned long since, bool for_room);

/* Whether writes are waiting for the disk, and the disk for the CPU. For its worker. */
bool ccs_writeback_is_late(struct ccs_backing *backing);

#endif
