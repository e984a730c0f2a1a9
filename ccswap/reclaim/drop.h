/* SPDX-License-Identifier: GPL-2.0-only */
/* These may reschedule, but never wait for memory. */
#ifndef CCS_DROP_H
#define CCS_DROP_H

#include <linux/types.h>

#include "ccswap/store/entry.h"
#include "ccswap/store/store.h"

/* A scan of the table, which takes pages of epoch @cutoff or before. */
struct ccs_drop_scan {
	u32 hand;
	u32 cutoff;
};

/**
 * struct ccs_drop - the clock hands that give a cache's memory back
 * @store: the cache's.
 * @scan: for pages.
 * @ghost_hand: for leaves that have none.
 *
 * There is no lock. Whatever is dropped is on the disk, so a race costs a miss.
 */
struct ccs_drop {
	struct ccs_store *store;
	struct ccs_drop_scan scan;
	u32 ghost_hand;
};

void ccs_drop_init(struct ccs_drop *drop, struct ccs_store *store);

/* One short step. Each returns false if there is none to take. */
bool ccs_drop_oldest(struct ccs_drop *drop);
bool ccs_drop_ghosts(struct ccs_drop *drop);

/* Keep the memory of what is not cached within its bounds. */
void ccs_drop_surplus_ghosts(struct ccs_drop *drop);

/* Drop so many @bytes of the oldest pages. Returns 0 or -EINTR. */
int ccs_drop_now(struct ccs_drop *drop, u64 bytes);

/* Whether a page of @entry's age would be dropped next. Its leaf is locked. */
bool ccs_drop_is_due(struct ccs_drop *drop, struct ccs_entry entry);

#endif
