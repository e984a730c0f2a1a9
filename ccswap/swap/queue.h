/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_QUEUE_H
#define CCS_QUEUE_H

#include <linux/blk-mq.h>

#include "park.h"
#include "swap.h"

/**
 * struct ccs_queue - a swap device as the block layer sees it
 * @swap: what its requests work on.
 * @park: those that wait for room.
 * @tags: its hardware queues.
 */
struct ccs_queue {
	struct ccs_swap swap;
	struct ccs_park park;
	struct blk_mq_tag_set tags;
};

/* Makes the disk, not yet added. */
int ccs_queue_init(struct ccs_queue *queue);
void ccs_queue_exit(struct ccs_queue *queue);

#endif
