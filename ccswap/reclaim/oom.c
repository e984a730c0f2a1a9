// SPDX-License-Identifier: GPL-2.0-only
/*
 * Putting off the OOM killer. Reclaim cannot see that a worker or the disk is freeing
 * memory, and gives up after a few quick rounds. So no one is killed while the pool
 * can shrink, provided that the memory it gives back is what is lacking.
 */
#include <linux/atomic.h>
#include <linux/container_of.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/nodemask.h>
#include <linux/oom.h>
#include <linux/pfn.h>
#include <linux/sched.h>
#include <linux/sizes.h>
#include <linux/vmstat.h>

#include "alloc/pool.h"
#include "ccswap/backing/backing.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "control.h"
#include "memory.h"
#include "oom.h"
#include "send.h"
#include "shrink.h"
#include "writeback.h"

/* For memory that has come free since the allocator last looked. */
#define MARGIN		(SZ_4M >> PAGE_SHIFT)

/*
 * The pool shrinks by age and not by node. That is worth it if one of HELPFUL_PARTS of
 * it lies on the nodes that have run out, or it fills one of NODE_PARTS of them.
 */
#define HELPFUL_PARTS	4
#define NODE_PARTS	128

/* For a victim's pages to start leaving the pool. */
#define GRACE_TIME	(HZ / 2)
/* For the kernel to print its report and kill, on a slow console. */
#define REPORT_TIME	(10 * HZ)

/* The pages that any allocation could have from @zone, free or by dropping clean ones. */
static long spare_pages(struct zone *zone)
{
	long clean = zone_page_state(zone, NR_ZONE_INACTIVE_FILE) +
		     zone_page_state(zone, NR_ZONE_ACTIVE_FILE) -
		     zone_page_state(zone, NR_ZONE_WRITE_PENDING);
	long free = zone_page_state(zone, NR_FREE_PAGES) - zone_page_state(zone, NR_FREE_CMA_PAGES);
	/* Sysctls and the allocator change these, as anything may change the counts. */
	long kept = data_race(2 * high_wmark_pages(zone) + zone->nr_reserved_highatomic +
			      zone->lowmem_reserve[MAX_NR_ZONES - 1]);

	return max(free + max(clean, 0L) - kept, 0L);
}

/* Whether the zones that a pool can use have run out. */
static bool node_is_short(int node)
{
	long spare = 0;
	int i;

	for (i = 0; i < ZONE_MOVABLE; i++)
		spare += spare_pages(&NODE_DATA(node)->node_zones[i]);
	return spare < MARGIN;
}

/*
 * A notifier is not told what was asked for. But if the kernel would kill although a
 * node has memory to spare, then a cpuset or a memory policy rules that node out, and
 * more of its memory would be of no use.
 */
static bool shrinking_would_help(struct ccs_pool *pool)
{
	unsigned long all = 0, helpful = 0, short_pages = 0;
	int node;

	if (num_node_state(N_MEMORY) == 1)
		return true;
	for_each_node_state(node, N_MEMORY) {
		unsigned long pages = ccs_pool_pages_on(pool, node);

		all += pages;
		if (node_is_short(node)) {
			/* Hotplug may change it. */
			short_pages += data_race(node_present_pages(node));
			helpful += pages;
		}
	}
	return short_pages && helpful >= min(all / HELPFUL_PARTS, short_pages / NODE_PARTS);
}

/* Returns as ccs_rescue(). */
static int write_back(struct ccs_reclaim *reclaim)
{
	int err;

	if (!ccs_backing_is_sound(reclaim->control.backing))
		return -ENOMEM;
	if (ccs_sender_has_work(&reclaim->writeback->sender)) {
		err = ccs_writeback_push(reclaim->writeback);
		/* What has been written is slack until it is compacted. */
		if (!err)
			ccs_shrink_by(reclaim, 0, true);
		return err;
	}
	if (!atomic_read(&reclaim->parked_swapouts))
		return -ENOMEM;
	/* The disk has caught up, and the writes that it held back are about to end. */
	schedule_timeout_uninterruptible(1);
	return 0;
}

int ccs_rescue(struct ccs_reclaim *reclaim)
{
	struct ccs_control *control = &reclaim->control;
	int err = write_back(reclaim);

	if (!err || ccs_shrink_by(reclaim, CCS_RESCUE_PAGES, true))
		return 0;
	/* What is dropped may come free only later. No one is killed while there is more. */
	if (control->inclusive && ccs_stat_read(control->store->stats, CCS_STAT_BUSY_LEAVES))
		return 0;
	return err;
}

/*
 * The kernel waits for a victim only until it has exited. But whoever was looking at its
 * address space, as kswapd does, may leave that to be torn down later by a worker.
 * Its swapped pages fill the pool until then, and a bystander would be killed for them.
 */
static bool wait_for_victim(void)
{
	/* Under oom_lock. All devices share these, or their waits could take turns for ever. */
	static u64 report_ends, grace_ends;
	static unsigned long kills_before;
	unsigned long kills = ccs_oom_kills();
	u64 now = get_jiffies_64();

	/* Kills within cgroups are counted too, but only one that was let pass earns a grace. */
	if (kills != kills_before && now < report_ends) {
		grace_ends = now + GRACE_TIME;
		report_ends = 0;
	}
	kills_before = kills;
	if (now >= grace_ends) {
		report_ends = now + REPORT_TIME;
		return false;
	}
	schedule_timeout_uninterruptible(1);
	return true;
}

static bool put_off_kill(struct ccs_reclaim *reclaim)
{
	struct ccs_pool *pool = reclaim->control.store->pool;

	if (READ_ONCE(reclaim->reserve.borrowing))
		return true;
	if (shrinking_would_help(pool) && ccs_rescue(reclaim) != -ENOMEM)
		return true;
	return !reclaim->control.inclusive && PFN_DOWN(ccs_pool_held(pool)) >= MARGIN &&
	       wait_for_victim();
}

/*
 * The caller holds oom_lock, and may be the backing's own driver. So this waits for
 * the disk only a moment: while a write is under way the allocator is sent round again.
 */
static int before_oom(struct notifier_block *block, unsigned long unused, void *freed)
{
	struct ccs_reclaim *reclaim = container_of(block, struct ccs_reclaim, oom);

	if (!READ_ONCE(reclaim->control.store->live) || !put_off_kill(reclaim))
		return NOTIFY_DONE;
	*(unsigned long *)freed += CCS_RESCUE_PAGES;
	return NOTIFY_OK;
}

void ccs_oom_register(struct ccs_reclaim *reclaim)
{
	reclaim->oom.notifier_call = before_oom;
	register_oom_notifier(&reclaim->oom);
}

void ccs_oom_unregister(struct ccs_reclaim *reclaim)
{
	unregister_oom_notifier(&reclaim->oom);
}
