/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_RECALL_H
#define CCS_RECALL_H

#include "batch.h"

/*
 * Bring all that lives in @segment back to the pool, by way of an idle @batch.
 * @gfp must not sleep. Returns the live bytes that the backing lost, -EIO or
 * -ENOMEM. Damaged records stay behind, and so keep the segment from becoming free.
 */
long ccs_recall(struct ccs_batch *batch, u32 segment, gfp_t gfp);

#endif
