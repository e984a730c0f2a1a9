/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_BACKING_H
#define CCS_BACKING_H

#include "budget.h"
#include "ccswap/store/store.h"
#include "cleaner.h"
#include "fetch.h"
#include "health.h"
#include "log.h"
#include "space.h"

enum ccs_backing_state {
	CCS_DETACHED,	/* there is no disk, or none that may be used yet */
	CCS_ATTACHED,
	CCS_DETACHING,	/* its pages are coming back, and it is written only if RAM runs out */
};

/**
 * struct ccs_backing - the place for a swap device's coldest pages
 * @state: an enum ccs_backing_state. Only the writer makes it CCS_DETACHED.
 * @log: the records on it.
 * @bytes: how much of it is used.
 * @fixed_bytes: the RAM that its buffers and its map take.
 * @budget: the limit on wear.
 * @cleaner: makes free segments.
 * @fetcher: reads pages back.
 *
 * It lasts as long as its device, while disks come and go. Batches are written, and
 * segments cleaned, by one caller at a time: the writer. Others may rely on the disk
 * within an RCU read-side section in which they have found it attached, or a page on it.
 */
struct ccs_backing {
	int state;
	struct ccs_log log;
	u64 bytes;
	unsigned long fixed_bytes;
	struct ccs_budget budget;
	struct ccs_cleaner cleaner;
	struct ccs_fetcher fetcher;
};

/* @backing starts as zeros. */
void ccs_backing_init(struct ccs_backing *backing, struct ccs_store *store);

/* Take a disk or a swap file. A refusal has logged one line that says why. */
int ccs_backing_open(struct ccs_backing *backing, const char *path, bool encrypt);

/* For the writer: whether a read or a discard is under way. */
bool ccs_backing_is_busy(struct ccs_backing *backing);

/* Let it go. It must hold no page, and either be detached or have no user left. */
void ccs_backing_close(struct ccs_backing *backing);

/* The rest do not sleep. Where @backing may be NULL, that is a cache's. */

static inline enum ccs_backing_state ccs_backing_state(struct ccs_backing *backing)
{
	/* Pairs with ccs_reclaim_attach(). */
	return backing ? smp_load_acquire(&backing->state) : CCS_DETACHED;
}

static inline bool ccs_has_backing(struct ccs_backing *backing)
{
	return ccs_backing_state(backing) != CCS_DETACHED;
}

/* Whether a segment is free, or soon will be. */
bool ccs_backing_has_room(struct ccs_backing *backing);

/* Why it cannot take pages now, or NULL if it can. */
const char *ccs_backing_trouble(struct ccs_backing *backing);

static inline bool ccs_backing_is_sound(struct ccs_backing *backing)
{
	return ccs_has_backing(backing) && !ccs_backing_trouble(backing);
}

/* And whether it also takes pages that could have stayed in RAM. */
static inline bool ccs_backing_is_willing(struct ccs_backing *backing)
{
	return ccs_backing_state(backing) == CCS_ATTACHED && !ccs_backing_trouble(backing) &&
	       ccs_budget_allows(&backing->budget, CCS_SEGMENT_SIZE);
}

/* swapoff is reading from it. */
void ccs_backing_note_swapoff(struct ccs_backing *backing);

#endif
