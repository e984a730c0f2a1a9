/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Choosing how large and how dense the pool should be. This is arithmetic on
 * what has been measured, with no state but the last plan. Also compiled for the
 * host, where a simulator runs it.
 *
 * A page's depth is the number of stored pages that were used more recently.
 * Depths and sizes are in pages, times in nanoseconds, shares out of CCS_ONE.
 */
#ifndef CCS_PLAN_H
#define CCS_PLAN_H

#include <linux/minmax.h>
#include <linux/types.h>

#include "ccswap/store/scale.h"

/* What a page takes in one tier: its share of a page, and the time in and out. */
struct ccs_cost {
	u32 size;
	u32 write;
	u32 read;
};

/**
 * struct ccs_view - what a plan is made from
 * @unit: the width of the first depths; see ccs_depth_index().
 * @hits: recent reads that were wanted, by depth.
 * @refaults: reads that a larger pool makes more of, over the same time.
 * @fresh: pages that came in over that time, beyond those that were read.
 * @grown: pages that the pool itself pushed out of RAM over that time, by growing.
 * @in_order: the share of hits that were next to the one before.
 * @dirty: the share of pages that were changed after they were read.
 * @released: the share that were not, and whose slots the kernel freed all the same.
 * @stored: pages in the pool and on the backing.
 * @pooled: those in the pool...
 * @loose: ...and those of them that have yet to be made dense.
 * @pool: the RAM that the pool takes now.
 * @left: the RAM that programs and files have now.
 * @least: the target must be at least this...
 * @most: ...and at most this.
 * @group_max: the most pages in a group, or 0 if there is no dense tier.
 * @may_dense_in: incoming pages may be given to the dense codec.
 * @always_keeps: a page that is read cannot be handed back.
 * @has_disk: pages can leave the pool.
 * @fast: the fast codec.
 * @dense: the dense codec, on a page by itself.
 * @disk: the time to write a page's worth of bytes, and for one read. No size.
 */
struct ccs_view {
	u64 unit;
	u32 hits[CCS_DEPTHS];
	u32 refaults;
	u32 fresh;
	u32 grown;
	u32 in_order;
	u32 dirty;
	u32 released;
	u64 stored;
	u64 pooled;
	u64 loose;
	u64 pool;
	u64 left;
	u64 least;
	u64 most;
	u32 group_max;
	bool may_dense_in;
	bool always_keeps;
	bool has_disk;
	struct ccs_cost fast;
	struct ccs_cost dense;
	struct ccs_cost disk;
};

/**
 * struct ccs_plan - what the pool should look like
 * @target: the RAM that it should take. Nothing is done while it takes less.
 * @young: so many of the youngest pages should stay as they came in.
 * @holds: so many pages fit in @target.
 * @group: pages in a group, for the rest of them.
 * @group_out: pages in a group on the backing, or 0 if they leave as they came in.
 * @dense_in: incoming pages get the dense codec.
 * @raw_out: pages that bypass the pool get no codec at all.
 * @keep: a page that is read keeps its copy, instead of being handed back.
 * @spill: not everything fits; the oldest go to the backing.
 * @ration: and enough is being read for a place in the pool to take credit.
 */
struct ccs_plan {
	u64 target;
	u64 young;
	u64 holds;
	u32 group;
	u32 group_out;
	bool dense_in;
	bool raw_out;
	bool keep;
	bool spill;
	bool ration;
};

/* The share of copies that would spare a write, if they were kept after a read. */
static inline u32 ccs_view_lasting(const struct ccs_view *view)
{
	return CCS_ONE - min_t(u32, view->dirty + view->released, CCS_ONE);
}

/* Replace @plan, which may be all zeros, with the one that costs the least time. */
void ccs_plan_update(struct ccs_plan *plan, const struct ccs_view *view);

/*
 * For measuring: make it the plan with @pin's target, groups and way in. With a group
 * of 0, all its pages stay as they came; otherwise none do.
 */
void ccs_plan_pin(struct ccs_plan *plan, const struct ccs_view *view, const struct ccs_plan *pin);

#endif
