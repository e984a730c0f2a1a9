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

/**
 * struct ccs_backing - the partition that takes a device's coldest pages
 * @log: the records on it.
 * @bytes: how much of it is used.
 * @budget: the limit on wear.
 * @cleaner: makes free segments.
 * @fetcher: reads pages back.
 *
 * Batches are written, and segments cleaned, by one caller at a time: the writer.
 */
struct ccs_backing {
	struct ccs_log log;
	u64 bytes;
	struct ccs_budget budget;
	struct ccs_cleaner cleaner;
	struct ccs_fetcher fetcher;
};

/* Returns an ERR_PTR on failure. A refusal has logged one line that says why. */
struct ccs_backing *ccs_backing_open(struct ccs_store *store, const char *path);

/* Ends all its I/O. After the last request and the last write; pages may still be freed. */
void ccs_backing_stop(struct ccs_backing *backing);
void ccs_backing_close(struct ccs_backing *backing);

/* The RAM that its buffers and its map take. */
u64 ccs_backing_fixed_bytes(struct ccs_backing *backing);

/* The rest do not sleep. */

/* Whether a segment is free, or soon will be. */
static inline bool ccs_backing_has_room(struct ccs_backing *backing)
{
	return ccs_space_has_room(&backing->log.space) || ccs_cleaner_can(&backing->cleaner);
}

/* Why it cannot take pages now, or NULL if it can. */
static inline const char *ccs_backing_trouble(struct ccs_backing *backing)
{
	return ccs_health_trouble(&backing->log.health) ?:
	       ccs_backing_has_room(backing) ? NULL : "full";
}

/* Whether there is a backing, and it can take pages. */
static inline bool ccs_backing_is_sound(struct ccs_backing *backing)
{
	return backing && !ccs_backing_trouble(backing);
}

/* And whether its budget lets it take pages that could have stayed in RAM. */
static inline bool ccs_backing_is_willing(struct ccs_backing *backing)
{
	return ccs_backing_is_sound(backing) &&
	       ccs_budget_allows(&backing->budget, CCS_SEGMENT_SIZE);
}

#endif
