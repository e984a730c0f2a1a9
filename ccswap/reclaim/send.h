/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SEND_H
#define CCS_SEND_H

#include <linux/limits.h>

#include "ccswap/backing/backing.h"
#include "ccswap/backing/batch.h"
#include "ccswap/store/store.h"
#include "control.h"
#include "gather.h"
#include "workers.h"

/* For ccs_order.bytes, with room for what cleaning adds. */
#define CCS_EVERYTHING	(S64_MAX / 2)

/**
 * struct ccs_sender - fills batches and submits them, for the backing's one writer
 * @control: its device's.
 * @store: likewise.
 * @backing: likewise.
 * @protected_at: when the owners' protection was last looked at, in jiffies.
 * @next_owner: the first to look at for one that must evict.
 * @owners_turn: the last batch was for the pool as a whole.
 * @gather: chooses pages.
 */
struct ccs_sender {
	struct ccs_control *control;
	struct ccs_store *store;
	struct ccs_backing *backing;
	unsigned long protected_at;
	u32 next_owner;
	bool owners_turn;
	struct ccs_gather gather;
};

/* Returns 0 or -ENOMEM. ccs_gather_exit() undoes it. */
int ccs_sender_init(struct ccs_sender *sender, struct ccs_control *control,
		    struct ccs_workers *workers);

/*
 * Submit the idle @batch with the next part of @order. @sent is the one that the disk has,
 * if it has any. Returns 0, -EDQUOT if the budget is spent, -ENOSPC if the backing is full,
 * -EIO if it is full and cleaning cannot read it, or -ENODATA if no page could be had.
 */
int ccs_send_order(struct ccs_sender *sender, struct ccs_batch *batch, struct ccs_batch *sent,
		   struct ccs_order *order);

/*
 * The same with whatever the pool or a cgroup needs to be rid of, or else -EALREADY. If the
 * batch is @awaited by a write that has no room, it goes whatever the watermarks say.
 */
int ccs_send_next(struct ccs_sender *sender, struct ccs_batch *batch, struct ccs_batch *sent,
		  bool awaited);

/*
 * Whether the pool holds enough for a large write, besides what memory.min keeps in it.
 * Anyone may ask this, and it does not sleep.
 */
bool ccs_sender_has_work(struct ccs_sender *sender);

#endif
