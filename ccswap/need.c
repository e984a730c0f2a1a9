// SPDX-License-Identifier: GPL-2.0-only
/* How badly a pool needs to be smaller: by pool_max, by the RAM left, and by the policy. */
#include <linux/atomic.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/nodemask.h>
#include <linux/sizes.h>
#include <linux/vmstat.h>

#include "alloc/pool.h"
#include "device.h"
#include "need.h"
#include "policy/policy.h"

/*
 * Pools leave programs and files this part of the RAM that they all share. On a
 * small machine they leave more: SMALL_FLOOR, up to a part in SMALL_PARTS.
 */
#define FLOOR_PARTS	8
#define SMALL_PARTS	4
#define SMALL_FLOOR	(SZ_16M >> PAGE_SHIFT)

/*
 * Any swapping at all calls the shrinker, and a fault on a dense page costs
 * several times one on a fast page. So unless the policy wants it sooner, young
 * pages are made dense only within this part of the floor, or of pool_max.
 * Write-back starts half way from there.
 */
#define NEAR_FLOOR	8
#define NEAR_LIMIT	8

unsigned long ccs_free_and_file_pages(void)
{
	return global_zone_page_state(NR_FREE_PAGES) +
	       global_node_page_state(NR_ACTIVE_FILE) + global_node_page_state(NR_INACTIVE_FILE);
}

unsigned long ccs_free_and_lru_pages(void)
{
	return ccs_free_and_file_pages() +
	       global_node_page_state(NR_ACTIVE_ANON) + global_node_page_state(NR_INACTIVE_ANON);
}

/* Those of them that a pool can never have, since its pages cannot be moved. */
static unsigned long out_of_reach(void)
{
	unsigned long pages = global_zone_page_state(NR_FREE_CMA_PAGES);
	int node, item;

	for_each_online_node(node) {
		struct zone *zone = &NODE_DATA(node)->node_zones[ZONE_MOVABLE];

		/* Hotplug may change it, as anything may change the counts. */
		if (!data_race(populated_zone(zone)))
			continue;
		pages += zone_page_state(zone, NR_FREE_PAGES);
		pages -= zone_page_state(zone, NR_FREE_CMA_PAGES);
		for (item = NR_ZONE_INACTIVE_ANON; item <= NR_ZONE_ACTIVE_FILE; item++)
			pages += zone_page_state(zone, item);
	}
	return pages;
}

static unsigned long pages_in_reach(struct ccs_device *dev)
{
	unsigned long left = dev->mode->pages_left(), beyond = out_of_reach(), all;

	if (!beyond)
		return left;
	all = ccs_free_and_lru_pages();
	return min(left, all - min(all, beyond));
}

/*
 * Reclaim is content with free CMA, which only movable pages can use. Swapping
 * such pages out then eats the kernel's last reserve, however much seems left.
 * Returns whether less than one of so many @parts of that reserve remains.
 */
static bool only_cma_is_free(unsigned int parts, u64 leaving)
{
	long spare = PFN_DOWN(leaving);
	struct zone *zone;
	int node, i;

	if (!global_zone_page_state(NR_FREE_CMA_PAGES))
		return false;
	for_each_online_node(node) {
		for (i = 0; i < ZONE_MOVABLE; i++) {
			zone = &NODE_DATA(node)->node_zones[i];
			spare += zone_page_state(zone, NR_FREE_PAGES);
			spare -= zone_page_state(zone, NR_FREE_CMA_PAGES);
			/* A sysctl may change it. */
			spare -= data_race(zone->_watermark[WMARK_MIN]) / parts;
		}
	}
	return spare < 0;
}

bool ccs_cma_hides_shortage(void)
{
	return only_cma_is_free(1, 0);
}

static unsigned long pages_after(u64 bytes, u64 leaving)
{
	return (bytes - min(bytes, leaving)) >> PAGE_SHIFT;
}

static unsigned long floor_of(unsigned long shared)
{
	return clamp_t(unsigned long, SMALL_FLOOR, shared / FLOOR_PARTS, shared / SMALL_PARTS);
}

unsigned long ccs_need_ceiling(struct ccs_device *dev)
{
	unsigned long left = pages_in_reach(dev), limit = ccs_pages_limit(dev);
	unsigned long floor = floor_of(left + pages_after(atomic64_read(&ccs_all_pools), 0));
	unsigned long reach = pages_after(ccs_mem_used(dev), 0) + left;

	return min(reach - min(reach, floor + floor / NEAR_FLOOR), limit - limit / NEAR_LIMIT);
}

static enum ccs_need by_limits(struct ccs_device *dev, unsigned long used, u64 leaving)
{
	unsigned long left = pages_in_reach(dev) + PFN_DOWN(leaving);
	unsigned long floor = floor_of(left + pages_after(atomic64_read(&ccs_all_pools), leaving));
	unsigned long limit = ccs_pages_limit(dev);

	if (used >= limit)
		return CCS_FULL;
	if (left < floor || only_cma_is_free(2, leaving))
		return CCS_CRITICAL;
	if (left < floor + floor / NEAR_FLOOR / 2 || used > limit - limit / NEAR_LIMIT / 2)
		return CCS_OVER;
	if (left < floor + floor / NEAR_FLOOR || used > limit - limit / NEAR_LIMIT)
		return CCS_SHORT;
	return CCS_PLENTY;
}

enum ccs_need ccs_need_by_limits(struct ccs_device *dev)
{
	return by_limits(dev, ccs_pages_used(dev), 0);
}

bool ccs_need_is_full(struct ccs_device *dev)
{
	return ccs_pages_used(dev) >= READ_ONCE(dev->limit) || !ccs_pool_headroom(dev->pool);
}

enum ccs_need ccs_need_after(struct ccs_device *dev, u64 leaving)
{
	unsigned long used = pages_after(ccs_mem_used(dev), leaving);
	struct ccs_course *course = ccs_policy_course(&dev->policy);
	enum ccs_need need = by_limits(dev, used, leaving);

	if (!course || need >= CCS_OVER)
		return need;
	if (used <= READ_ONCE(course->target))
		return CCS_PLENTY;
	if (READ_ONCE(course->spill))
		return CCS_OVER;
	return READ_ONCE(course->young) == ULONG_MAX ? need : CCS_SHORT;
}
