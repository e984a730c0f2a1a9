// SPDX-License-Identifier: GPL-2.0-only
/*
 * Keeping kswapd at work until the kernel's reserve is back.
 *
 * Swapping out may draw on one zone's reserve while it frees pages in another. With half
 * of a node's reserve gone, throttle_direct_reclaim() makes programs wait for kswapd. But
 * kswapd rests as soon as any zone is above its high watermark, and a small zone can be
 * with that half still missing. Each would then wait for the other until something else
 * allocated. So a worker borrows that zone's spare pages for a moment.
 */
#include <linux/container_of.h>
#include <linux/gfp.h>
#include <linux/list.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/nodemask.h>
#include <linux/sched.h>
#include <linux/vmstat.h>

#include "reserve.h"

#define LOOK_TIME	(HZ / 4)

/* It fails at the min watermark, and then wakes kswapd. */
#define GFP_BORROW	(GFP_NOWAIT | __GFP_NOWARN | __GFP_NOMEMALLOC | __GFP_THISNODE)

static bool has_lru_pages(struct zone *zone)
{
	enum lru_list lru;

	for_each_evictable_lru(lru) {
		if (zone_page_state(zone, NR_ZONE_LRU_BASE + lru))
			return true;
	}
	return false;
}

/* Three quarters, and not half, since the counts lag behind. */
static bool is_depleted(int node)
{
	unsigned long free = 0, reserve = 0;
	int i;

	for (i = 0; i <= ZONE_NORMAL; i++) {
		struct zone *zone = &NODE_DATA(node)->node_zones[i];
		unsigned long pages = zone_page_state(zone, NR_FREE_PAGES);
		/* A sysctl may change it. */
		unsigned long wmark = data_race(min_wmark_pages(zone));

		/* Some kernels do not let a zone with nothing to reclaim make up for the others. */
		free += has_lru_pages(zone) ? pages : min(pages, wmark);
		reserve += wmark;
	}
	return free < reserve - reserve / 4;
}

static void reserve_workfn(struct work_struct *work)
{
	struct ccs_reserve *reserve = container_of(work, struct ccs_reserve, work.work);
	bool again = ccs_is_pressed(reserve->control);
	struct page *page, *next;
	LIST_HEAD(borrowed);
	int node;

	for_each_node_state(node, N_MEMORY) {
		again |= is_depleted(node);
		while (is_depleted(node) && (page = alloc_pages_node(node, GFP_BORROW, 0))) {
			WRITE_ONCE(reserve->borrowing, true);
			list_add(&page->lru, &borrowed);
			cond_resched();
		}
	}
	if (!list_empty(&borrowed))
		schedule_timeout_uninterruptible(1);
	list_for_each_entry_safe(page, next, &borrowed, lru)
		__free_page(page);
	WRITE_ONCE(reserve->borrowing, false);
	if (again)
		ccs_reserve_watch(reserve);
}

void ccs_reserve_watch(struct ccs_reserve *reserve)
{
	queue_delayed_work(reserve->control->store->wq, &reserve->work, LOOK_TIME);
}

void ccs_reserve_init(struct ccs_reserve *reserve, struct ccs_control *control)
{
	reserve->control = control;
	INIT_DELAYED_WORK(&reserve->work, reserve_workfn);
}

void ccs_reserve_stop(struct ccs_reserve *reserve)
{
	cancel_delayed_work_sync(&reserve->work);
}
