/* SPDX-License-Identifier: GPL-2.0-only */
/* These sleep, but never for memory. */
#ifndef CCS_DROP_H
#define CCS_DROP_H

#include "ccswap/entry.h"

struct ccs_cache;
struct ccs_device;

/* A lap round the table, which takes pages of epoch @cutoff or before. */
struct ccs_drop_lap {
	u32 hand;
	u32 cutoff;
};

/**
 * struct ccs_drop - the hands that give a cache's memory back
 * @lap: for pages.
 * @ghost_hand: for leaves that have none.
 * @swapped: the kernel's count of pages swapped out, when last looked at.
 *
 * There is no lock. Whatever is dropped is on the disk, so a race costs a miss.
 */
struct ccs_drop {
	struct ccs_drop_lap lap;
	u32 ghost_hand;
	unsigned long swapped;
};

void ccs_drop_init(struct ccs_cache *cache);

/* One short step. Each returns false if there is none to take. */
bool ccs_drop_oldest(struct ccs_device *dev);
bool ccs_drop_anything(struct ccs_device *dev);

/* Keep the memory of what is not cached within its bounds. */
void ccs_drop_surplus_ghosts(struct ccs_cache *cache);

/* Give back several pages for each that programs have lost to swap. */
void ccs_drop_for_programs(struct ccs_device *dev, gfp_t gfp);

/* The "writeback" action. Returns 0, -EINTR or -ENOMEM. */
int ccs_drop_now(struct ccs_device *dev, u64 bytes);

/* Whether a page of @entry's age would be dropped next. Its leaf is locked. */
bool ccs_drop_is_due(struct ccs_cache *cache, struct ccs_entry entry);

#endif
