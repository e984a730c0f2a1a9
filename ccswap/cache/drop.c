// SPDX-License-Identifier: GPL-2.0-only
/* A cache's way out: the oldest pages become ghosts, and idle leaves are forgotten. */
#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/vmstat.h>

#include "alloc/pool.h"
#include "ccswap/age.h"
#include "ccswap/compact.h"
#include "ccswap/device.h"
#include "ccswap/entry.h"
#include "ccswap/slot.h"
#include "ccswap/squeeze.h"
#include "ccswap/state.h"
#include "ccswap/stats.h"
#include "ccswap/table.h"
#include "drop.h"
#include "ghost.h"
#include "guard.h"

#define LAP_OVER	U32_MAX

/* A lap takes the oldest of this many parts of the pool. */
#define LAP_PARTS	16

/* No more is dropped while this part of the pool is slack. */
#define SLACK_PARTS	32

/* Leaves with no page in the pool may take this part of RAM, or of pool_max. */
#define IDLE_OF_RAM	64
#define IDLE_OF_LIMIT	8

/* Pages given back for one swapped out, up to this part of the pool at a time. */
#define FOR_A_SWAPPED	8
#define REPAID_PARTS	8

/* A group goes whole, since nothing comes free until its last member has. */
static size_t drop_object(struct ccs_device *dev, struct ccs_leaf *leaf, u32 slot)
	__must_hold(&dev->table)
{
	size_t len = ccs_pool_len(dev->pool, ccs_leaf_entry(leaf, slot)->place);
	u64 members;

	for (members = ccs_sharers(leaf, slot); members; members &= members - 1) {
		u32 member = round_down(slot, CCS_WINDOW) + __ffs64(members);

		ccs_state_replace(dev, leaf, member,
				  ccs_ghost_of(dev, *ccs_leaf_entry(leaf, member)));
	}
	return len;
}

/* Returns the bytes that were dropped, which stops soon after @most. */
static u64 drop_in_leaf(struct ccs_device *dev, u32 first, u32 cutoff, u64 most)
{
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, first);
	u64 bytes = 0;
	u32 slot;

	for (slot = first; leaf && leaf->pooled && slot < first + CCS_LEAF_SLOTS && bytes < most;
	     slot++) {
		struct ccs_entry page = *ccs_leaf_entry(leaf, slot);

		if (ccs_is_pooled(page) && ccs_age_reached(&dev->ages, page, cutoff))
			bytes += drop_object(dev, leaf, slot);
	}
	ccs_table_unlock(&dev->table, first, leaf);
	return bytes;
}

/* Drop the next leaf's old pages. Returns their bytes, or 0 if a whole lap finds none. */
static u64 advance(struct ccs_device *dev, struct ccs_drop_lap *lap, u64 most)
{
	u32 hand = READ_ONCE(lap->hand), cutoff = READ_ONCE(lap->cutoff);
	bool restarted = false;
	u64 bytes = 0;

	while (!bytes) {
		if (hand != LAP_OVER && ccs_table_next(&dev->table, &hand)) {
			bytes = drop_in_leaf(dev, hand, cutoff, most);
			hand += CCS_LEAF_SLOTS;
			cond_resched();
		} else if (!restarted && ccs_stat_read(dev->stats, CCS_STAT_BUSY_LEAVES)) {
			restarted = true;
			hand = 0;
			cutoff = ccs_age_oldest(&dev->ages, CCS_POOLED, LAP_PARTS);
		} else {
			hand = LAP_OVER;
			break;
		}
	}
	WRITE_ONCE(lap->hand, hand);
	WRITE_ONCE(lap->cutoff, cutoff);
	return bytes;
}

bool ccs_drop_is_due(struct ccs_cache *cache, struct ccs_entry entry)
{
	return ccs_age_reached(&cache->dev->ages, entry, READ_ONCE(cache->drop.lap.cutoff));
}

bool ccs_drop_oldest(struct ccs_device *dev)
{
	ccs_drop_surplus_ghosts(dev->cache);
	return ccs_compact_above(dev, SLACK_PARTS) ||
	       advance(dev, &dev->cache->drop.lap, U64_MAX);
}

/* A leaf that has had a miss since the hand last came is spared once. */
static bool forget_leaf(struct ccs_device *dev, u32 first)
{
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, first);
	bool forget = leaf && !leaf->pooled && !leaf->recent;
	u32 slot;

	if (leaf)
		leaf->recent = false;
	for (slot = first; forget && leaf->used; slot++)
		ccs_state_replace(dev, leaf, slot, (struct ccs_entry){});
	ccs_table_unlock(&dev->table, first, leaf);
	return forget;
}

static long idle_leaves(struct ccs_device *dev)
{
	return atomic_long_read(&dev->table.nr_leaves) -
	       (long)ccs_stat_read(dev->stats, CCS_STAT_BUSY_LEAVES);
}

static bool forget_one(struct ccs_cache *cache)
{
	u32 hand = READ_ONCE(cache->drop.ghost_hand);
	bool forgot = false;
	int laps = 0;

	while (!forgot && laps < 3) {
		if (ccs_table_next(&cache->dev->table, &hand)) {
			forgot = forget_leaf(cache->dev, hand);
			hand += CCS_LEAF_SLOTS;
			cond_resched();
		} else {
			hand = 0;
			laps++;
		}
	}
	WRITE_ONCE(cache->drop.ghost_hand, hand);
	return forgot;
}

bool ccs_drop_anything(struct ccs_device *dev)
{
	return ccs_drop_oldest(dev) || (idle_leaves(dev) > 0 && forget_one(dev->cache));
}

/* A read makes at most two leaves, so three keep up with it. */
void ccs_drop_surplus_ghosts(struct ccs_cache *cache)
{
	struct ccs_device *dev = cache->dev;
	long most = min(totalram_pages() / IDLE_OF_RAM, READ_ONCE(dev->limit) / IDLE_OF_LIMIT);
	int n;

	if (atomic_long_read(&dev->table.nr_leaves) <= most)
		return;
	for (n = 0; n < 3 && idle_leaves(dev) > most && forget_one(cache); n++)
		;
}

static unsigned long swapped_out(void)
{
	return global_node_page_state(NR_VMSCAN_WRITE);
}

/* Swapping keeps the page cache above its floor, so the need alone would not show this. */
void ccs_drop_for_programs(struct ccs_device *dev, gfp_t gfp)
{
	unsigned long now = swapped_out(), lost = now - xchg(&dev->cache->drop.swapped, now);
	unsigned long most = (ccs_pool_held(dev->pool) >> PAGE_SHIFT) / REPAID_PARTS;

	if ((long)lost > 0)
		ccs_squeeze_by(dev, min(lost * FOR_A_SWAPPED, most), ccs_drop_oldest);
}

int ccs_drop_now(struct ccs_device *dev, u64 bytes)
{
	struct ccs_drop_lap lap = { .hand = LAP_OVER };
	u64 dropped;
	u32 slot;

	/* All of it, and with a fresh start. */
	if (bytes >= ccs_mem_used(dev)) {
		/* The disk may have been changed behind us, so fills under way must go too. */
		ccs_guard_begin(&dev->cache->guard, 0, dev->cache->slots);
		ccs_guard_end(&dev->cache->guard, 0, dev->cache->slots);
		ccs_for_each_leaf(&dev->table, slot) {
			if (signal_pending(current))
				return -EINTR;
			ccs_slots_free(dev, slot, CCS_LEAF_SLOTS);
			cond_resched();
		}
		WRITE_ONCE(dev->cache->admit.spent, 0);
		bytes = 0;
	}
	while (bytes && (dropped = advance(dev, &lap, bytes))) {
		if (signal_pending(current))
			return -EINTR;
		bytes -= min(bytes, dropped);
	}
	return ccs_compact_all(dev);
}

void ccs_drop_init(struct ccs_cache *cache)
{
	cache->drop.lap = (struct ccs_drop_lap){ LAP_OVER, ccs_age_horizon(&cache->dev->ages) };
	cache->drop.swapped = swapped_out();
}
