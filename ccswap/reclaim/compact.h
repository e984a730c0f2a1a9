/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_COMPACT_H
#define CCS_COMPACT_H

#include <linux/atomic.h>
#include <linux/workqueue.h>

#include "ccswap/store/store.h"
#include "idle.h"

/**
 * struct ccs_compact - the work of keeping a pool compact
 * @store: the pool's.
 * @idle: repacks groups once frees have died down.
 * @trim: compacts when there is much slack, or some @excess.
 * @excess: bytes of slack that it has yet to remove.
 * @settle: has the pool compacted thoroughly once frees have died down.
 * @frees_seen: CCS_STAT_FREES when @settle last looked.
 */
struct ccs_compact {
	struct ccs_store *store;
	struct ccs_idle *idle;
	struct work_struct trim;
	atomic64_t excess;
	struct delayed_work settle;
	u64 frees_seen;
};

void ccs_compact_init(struct ccs_compact *compact, struct ccs_store *store, struct ccs_idle *idle);
/* After the last free. */
void ccs_compact_stop(struct ccs_compact *compact);

/* A page has left the pool. Does not sleep, and may be called with a table lock held. */
void ccs_compact_note_free(struct ccs_compact *compact);

/* The slack that compaction will give back even while the pool is busy. Does not sleep. */
u64 ccs_compact_excess(struct ccs_store *store);

/* One step, if slack is more than one in so many @parts. For workers; never waits for memory. */
bool ccs_compact_above(struct ccs_store *store, u32 parts);

/* The "compact" action. Returns 0, -EINTR or -ENOMEM. */
int ccs_compact_all(struct ccs_store *store);

#endif
