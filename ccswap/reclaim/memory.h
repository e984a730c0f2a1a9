/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's figures for its memory. Nothing here sleeps or takes a lock. */
#ifndef CCS_MEMORY_H
#define CCS_MEMORY_H

#include <linux/swap.h>
#include <linux/types.h>

unsigned long ccs_free_and_file_pages(void);
unsigned long ccs_free_and_lru_pages(void);

/* How many of the pages that are @left a pool could have, which cannot move its own. */
unsigned long ccs_pages_in_reach(unsigned long left);

/*
 * Reclaim is content with free CMA, which only movable pages can use. Swapping such
 * pages out then eats the kernel's last reserve, however much seems left. Returns
 * whether less than one of so many @parts of that reserve remains, with the pages
 * that are @coming free.
 */
bool ccs_only_cma_is_free(unsigned int parts, unsigned long coming);

/* The programs that the OOM killer has killed since boot, or 0 if the kernel does not count. */
unsigned long ccs_oom_kills(void);

static inline bool ccs_is_kswapd(void)
{
	/* An interrupt may change the task's other flags. */
	return data_race(current_is_kswapd());
}

#endif
