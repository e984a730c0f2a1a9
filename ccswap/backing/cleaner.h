/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_CLEANER_H
#define CCS_CLEANER_H

#include <linux/atomic.h>

#include "batch.h"
#include "log.h"

/**
 * struct ccs_cleaner - changed by the writer alone, unless said otherwise
 * @log: what it cleans.
 * @full_at: the live bytes at which cleaning stopped paying, or 0 if it pays.
 * @full_until: when to try again even so, in jiffies, or 0 for never.
 * @cleaned: segments cleaned since @gained was last 0.
 * @gained: the live bytes that the backing has gained in that time.
 * @swapoff_until: swapoff is taken to be running until then. Readers set it.
 * @swapoff_next: it has had every segment from here up. Readers may reset it.
 */
struct ccs_cleaner {
	struct ccs_log *log;
	atomic64_t full_at;
	unsigned long full_until;
	unsigned int cleaned;
	s64 gained;
	unsigned long swapoff_until;
	atomic_t swapoff_next;
};

/* These need no lock, and do not sleep. */

/* Whether cleaning may yet free a segment. */
bool ccs_cleaner_can(struct ccs_cleaner *cleaner);
void ccs_cleaner_note_swapoff(struct ccs_cleaner *cleaner);

/* The rest are for the writer. */

void ccs_cleaner_note_write(struct ccs_cleaner *cleaner, struct ccs_batch *batch, long gained);

/*
 * Before a write: free a segment or two if few are, by way of an idle @batch.
 * Returns the live bytes put in the pool, or -EIO if the disk gave none back.
 */
long ccs_clean(struct ccs_cleaner *cleaner, struct ccs_batch *batch);

/* Recall one segment, if swapoff is running. Returns whether it did. */
bool ccs_clean_for_swapoff(struct ccs_cleaner *cleaner, struct ccs_batch *batch);

#endif
