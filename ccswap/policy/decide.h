/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Deciding how much of a pool to free, how urgently, and by which steps. This is
 * arithmetic with no state, and is also compiled for the host.
 *
 * A pool has two limits: its own, and a floor of RAM that all pools together leave to
 * programs and files. Each has two watermarks before it.
 */
#ifndef CCS_DECIDE_H
#define CCS_DECIDE_H

#include <linux/types.h>

#include "plan.h"

/* Fewer loose pages than this would make only small groups. */
#define CCS_FEW_PAGES	64

/* How urgently a pool must shrink. Each level adds to the one before. */
enum ccs_urgency {
	CCS_IDLE,
	CCS_SHRINK,	/* a worker compacts and recompresses */
	CCS_EVICT,	/* pages leave the pool */
	CCS_THROTTLE,	/* writes wait for that */
	CCS_FULL,	/* at its limit: writes cannot go on */
};

/**
 * struct ccs_figures - what a decision is made from; sizes are in pages
 * @used: the RAM that the pool takes.
 * @limit: the most that it may.
 * @left: the RAM that programs and files have, and that a pool could take from them.
 * @all_pools: what the pools of all devices take.
 * @reserve_low: the kernel has lost half of its own reserve, whatever is @left.
 * @plan: the one in force, or NULL. Its fields may change at any time.
 * @demand: a caller wants so much freed, whatever the watermarks say.
 * @last_resort: a write will fail, or a program be killed, unless some is.
 * @pooled: the pages that are stored in it...
 * @loose: ...and those of them that could be recompressed.
 * @can_evict: pages can leave the pool.
 * @inclusive: a disk has them all already, so that costs no write.
 *
 * The urgency depends only on the fields up to @plan.
 */
struct ccs_figures {
	unsigned long used;
	unsigned long limit;
	unsigned long left;
	unsigned long all_pools;
	bool reserve_low;
	const struct ccs_plan *plan;
	unsigned long demand;
	bool last_resort;
	u64 pooled;
	u64 loose;
	bool can_evict;
	bool inclusive;
};

/**
 * struct ccs_scan_control - how much to free, and by which steps
 * @urgency: how urgently.
 * @nr_to_reclaim: the pages that would lower that, or that were demanded.
 * @slack_parts: first compact, while over one part in so many of the pool is slack.
 * @group: then recompress the oldest pages in groups of so many, unless this is 0.
 * @evict: and have the oldest leave.
 * @exhaustive: when those steps run out, take any page and the last slack.
 * @group_out: pages that leave are first put in groups of so many, unless this is 0.
 */
struct ccs_scan_control {
	enum ccs_urgency urgency;
	unsigned long nr_to_reclaim;
	u32 slack_parts;
	u32 group;
	bool evict;
	bool exhaustive;
	u32 group_out;
};

struct ccs_scan_control ccs_decide(const struct ccs_figures *figures);

/* Whether a page can come into a cache without another leaving. */
bool ccs_decide_has_room(const struct ccs_figures *figures);

/* Only @urgency and @nr_to_reclaim. Cheap enough for every request. */
struct ccs_scan_control ccs_decide_urgency(const struct ccs_figures *figures);

/*
 * For a cgroup at its limit, that is charged for @used pages of the pool, and has @left
 * for its programs and files. Its part is to be recompressed, then evicted too, and at
 * CCS_THROTTLE its reclaim waits for that.
 */
enum ccs_urgency ccs_decide_for_owner(unsigned long used, unsigned long left);

/* The most that the pool can take before a watermark makes it shrink. */
unsigned long ccs_decide_ceiling(const struct ccs_figures *figures);

#endif
