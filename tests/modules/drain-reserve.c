// SPDX-License-Identifier: GPL-2.0-only
/*
 * Takes all free memory, but for enough in ZONE_DMA to let kswapd rest. That leaves less
 * than half of the kernel's reserve. It loads only if reclaim then makes that half up.
 */
#include <linux/delay.h>
#include <linux/gfp.h>
#include <linux/list.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/vmstat.h>

#define PATIENCE_SECONDS	30
#define MARGIN_PAGES		32

/* ZONE_DMA, where this is loaded. It is also built for kernels that lack that name. */
#define LOWEST			0

static bool spare_dma;
module_param(spare_dma, bool, 0);
MODULE_PARM_DESC(spare_dma, "Leave all of ZONE_DMA free, and out of the count, as Linux 7 then does");

static bool programs_would_wait(struct zone *zones)
{
	unsigned long free = 0, reserve = 0;
	struct zone *zone;

	for (zone = &zones[LOWEST + spare_dma]; zone <= &zones[ZONE_NORMAL]; zone++) {
		free += zone_page_state(zone, NR_FREE_PAGES);
		reserve += min_wmark_pages(zone);
	}
	return free <= reserve / 2;
}

static bool lets_kswapd_rest(struct zone *zone)
{
	return zone_page_state(zone, NR_FREE_PAGES) >
	       high_wmark_pages(zone) + zone->lowmem_reserve[ZONE_NORMAL] + MARGIN_PAGES;
}

static int __init drain_init(void)
{
	struct zone *zones = NODE_DATA(0)->node_zones;
	struct page *page, *next;
	int seconds = PATIENCE_SECONDS, err = -EINVAL;
	LIST_HEAD(taken);

	while ((page = alloc_page(__GFP_MEMALLOC | __GFP_NOWARN)))
		list_add(&page->lru, &taken);
	list_for_each_entry_safe(page, next, &taken, lru) {
		if (page_zonenum(page) == LOWEST &&
		    (spare_dma || !lets_kswapd_rest(&zones[LOWEST]))) {
			list_del(&page->lru);
			__free_page(page);
		}
	}

	if (lets_kswapd_rest(&zones[LOWEST]) && programs_would_wait(zones)) {
		while (seconds-- && programs_would_wait(zones))
			ssleep(1);
		err = programs_would_wait(zones) ? -ETIMEDOUT : 0;
	}
	list_for_each_entry_safe(page, next, &taken, lru)
		__free_page(page);
	return err;
}

static void __exit drain_exit(void)
{
}

module_init(drain_init);
module_exit(drain_exit);

MODULE_DESCRIPTION("Drains the kernel's reserve of free pages");
MODULE_LICENSE("GPL");
