// SPDX-License-Identifier: GPL-2.0-only
#include <linux/cpumask.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/nodemask.h>
#include <linux/vmstat.h>

#include "memory.h"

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

unsigned long ccs_pages_in_reach(unsigned long left)
{
	unsigned long beyond = out_of_reach(), all;

	if (!beyond)
		return left;
	all = ccs_free_and_lru_pages();
	return min(left, all - min(all, beyond));
}

bool ccs_only_cma_is_free(unsigned int parts, unsigned long coming)
{
	long spare = coming;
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

unsigned long ccs_oom_kills(void)
{
	unsigned long kills = 0;
#ifdef CONFIG_VM_EVENT_COUNTERS
	int cpu;

	for_each_possible_cpu(cpu)
		/* all_vm_events() takes the hotplug lock, whose holder may be short of memory. */
		kills += data_race(per_cpu(vm_event_states, cpu).event[OOM_KILL]);
#endif
	return kills;
}
