/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_QUEUE_H
#define CCS_QUEUE_H

#include <linux/blk-mq.h>

struct ccs_device;

/**
 * struct ccs_io - how far a read or write has got; lives behind its request
 * @link: on the list of whoever it waits for.
 * @bio: the one in progress, or NULL when all are done.
 * @iter: the next page of @bio.
 * @deadline: when a parked write fails, in jiffies.
 */
struct ccs_io {
	struct list_head link;
	struct bio *bio;
	struct bvec_iter iter;
	unsigned long deadline;
};

/* Makes dev->disk, not yet added. */
int ccs_queue_init(struct ccs_device *dev);
void ccs_queue_exit(struct ccs_device *dev);

/*
 * Carry on until the last page, or until one fails with an error from slot.h;
 * a later call tries that page again. Does not sleep.
 */
int ccs_io_run(struct ccs_device *dev, struct ccs_io *io);
void ccs_io_end(struct ccs_device *dev, struct ccs_io *io, int err);

static inline bool ccs_io_is_swapout(struct ccs_io *io)
{
	return blk_mq_rq_from_pdu(io)->cmd_flags & REQ_SWAP;
}

#endif
