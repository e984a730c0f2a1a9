/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_CLEANER_H
#define CCS_CLEANER_H

#include <linux/atomic.h>

#include "batch.h"

/**
 * struct ccs_cleaner - changed under the write-back lock, unless said otherwise
 * @full_at: the live bytes at which cleaning stopped paying, or 0 if it pays.
 * @full_until: when to try again even so, in jiffies, or 0 for never.
 * @cleaned: segments cleaned since @gained was last 0.
 * @gained: the live bytes that the backing has gained in that time.
 * @swapoff_until: swapoff is taken to be running until then. Readers set it.
 * @swapoff_next: it has had every segment from here up. Readers may reset it.
 */
struct ccs_cleaner {
	atomic64_t full_at;
	unsigned long full_until;
	unsigned int cleaned;
	s64 gained;
	unsigned long swapoff_until;
	atomic_t swapoff_next;
};

/* These need no lock, and do not sleep. */
bool ccs_cleaner_is_due(struct ccs_backing *backing);

/* How many free segments could be taken before it is. */
u32 ccs_cleaner_spare(struct ccs_backing *backing);
bool ccs_cleaner_can(struct ccs_backing *backing);
void ccs_cleaner_note_swapoff(struct ccs_backing *backing);

void ccs_cleaner_note_write(struct ccs_batch *batch, long gained);

/*
 * Before a write: free a segment or two if that is due, by way of an idle @batch.
 * Returns the live bytes put in the pool, or -EIO if the disk gave none back.
 */
long ccs_clean(struct ccs_batch *batch);

/* Recall up to @most segments for swapoff. Returns whether it wants more. */
bool ccs_clean_for_swapoff(struct ccs_batch *batch, int most);

#endif
