// SPDX-License-Identifier: GPL-2.0-only
/* Evicting from a cache: the oldest pages become ghosts, and idle leaves are forgotten. */
#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>

#include "alloc/pool.h"
#include "ccswap/store/age.h"
#include "ccswap/store/state.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/table.h"
#include "drop.h"

/* A scan takes the oldest of this many parts of the pool. */
#define SCAN_PARTS	16

/* Leaves with no page in the pool may take this part of RAM, or of pool_max. */
#define IDLE_OF_RAM	64
#define IDLE_OF_LIMIT	8

/* A group goes whole, since nothing comes free until its last member has. */
static size_t drop_object(struct ccs_store *store, struct ccs_leaf *leaf, u32 slot)
	__must_hold(&store->table)
{
	size_t len = ccs_pool_len(store->pool, ccs_leaf_entry(leaf, slot)->place);
	u64 members;

	for (members = ccs_sharers(leaf, slot); members; members &= members - 1) {
		u32 member = round_down(slot, CCS_WINDOW) + __ffs64(members);

		ccs_state_replace(store, leaf, member,
				  ccs_ghost_of(store, *ccs_leaf_entry(leaf, member)));
	}
	return len;
}

struct victims {
	struct ccs_store *store;
	u32 cutoff;
	u64 most;	/* a leaf is left soon after so many bytes */
	u64 bytes;
};

static enum ccs_walk drop_in_leaf(struct ccs_leaf *leaf, u32 first, void *arg)
{
	struct victims *victims = arg;
	u32 slot;

	for (slot = first; slot < ccs_leaf_end(first) && !leaf->pooled; slot += CCS_WINDOW)
		ccs_table_unmark(&victims->store->table, leaf, slot, CCS_MARK_POOLED);
	for (slot = first; slot < ccs_leaf_end(first) && leaf->pooled; slot++) {
		struct ccs_entry page = *ccs_leaf_entry(leaf, slot);

		if (victims->bytes < victims->most && ccs_is_pooled(page) &&
		    ccs_age_reached(&victims->store->ages, page, victims->cutoff))
			victims->bytes += drop_object(victims->store, leaf, slot);
	}
	return victims->bytes ? CCS_WALK_STOP : CCS_WALK_NEXT_LEAF;
}

/* Drop the next leaf's old pages. Returns their bytes, or 0 if a whole scan finds none. */
static u64 advance(struct ccs_store *store, struct ccs_drop_scan *scan, u64 most)
{
	struct victims victims = { store, READ_ONCE(scan->cutoff), most };
	u32 hand = READ_ONCE(scan->hand);

	if (!ccs_table_walk(&store->table, CCS_MARK_POOLED, &hand, drop_in_leaf, &victims) &&
	    ccs_stat_read(store->stats, CCS_STAT_BUSY_LEAVES)) {
		hand = 0;
		victims.cutoff = ccs_age_oldest(&store->ages, CCS_POOLED, SCAN_PARTS);
		ccs_table_walk(&store->table, CCS_MARK_POOLED, &hand, drop_in_leaf, &victims);
	}
	WRITE_ONCE(scan->hand, victims.bytes ? ccs_leaf_end(hand) : CCS_WALK_END);
	WRITE_ONCE(scan->cutoff, victims.cutoff);
	return victims.bytes;
}

bool ccs_drop_is_due(struct ccs_drop *drop, struct ccs_entry entry)
{
	return ccs_age_reached(&drop->store->ages, entry, READ_ONCE(drop->scan.cutoff));
}

bool ccs_drop_oldest(struct ccs_drop *drop)
{
	ccs_drop_surplus_ghosts(drop);
	return advance(drop->store, &drop->scan, U64_MAX);
}

/* A leaf that has had a miss since the hand last came is spared once. */
static enum ccs_walk forget_leaf(struct ccs_leaf *leaf, u32 first, void *store)
{
	bool spare = leaf->pooled || leaf->recent;
	u32 slot;

	leaf->recent = false;
	if (spare)
		return CCS_WALK_NEXT_LEAF;
	for (slot = first; leaf->used; slot++)
		ccs_state_replace(store, leaf, slot, (struct ccs_entry){});
	return CCS_WALK_STOP;
}

static long idle_leaves(struct ccs_store *store)
{
	return atomic_long_read(&store->table.nr_leaves) -
	       (long)ccs_stat_read(store->stats, CCS_STAT_BUSY_LEAVES);
}

/* The rest of this scan, one that may spare every leaf, and one that cannot. */
static bool forget_one(struct ccs_drop *drop)
{
	u32 hand = READ_ONCE(drop->ghost_hand);
	struct ccs_store *store = drop->store;
	int scans;

	for (scans = 0; scans < 3; scans++, hand = 0) {
		if (ccs_table_walk(&store->table, CCS_ANY_WINDOW, &hand, forget_leaf, store)) {
			WRITE_ONCE(drop->ghost_hand, ccs_leaf_end(hand));
			return true;
		}
	}
	return false;
}

bool ccs_drop_ghosts(struct ccs_drop *drop)
{
	return idle_leaves(drop->store) > 0 && forget_one(drop);
}

/* A read makes at most two leaves, so three keep up with it. */
void ccs_drop_surplus_ghosts(struct ccs_drop *drop)
{
	struct ccs_store *store = drop->store;
	long most = min(totalram_pages() / IDLE_OF_RAM, READ_ONCE(store->limit) / IDLE_OF_LIMIT);
	int n;

	if (atomic_long_read(&store->table.nr_leaves) <= most)
		return;
	for (n = 0; n < 3 && idle_leaves(store) > most && forget_one(drop); n++)
		;
}

int ccs_drop_now(struct ccs_drop *drop, u64 bytes)
{
	struct ccs_drop_scan scan = { .hand = CCS_WALK_END };
	u64 dropped;

	while (bytes && (dropped = advance(drop->store, &scan, bytes))) {
		if (signal_pending(current))
			return -EINTR;
		bytes -= min(bytes, dropped);
	}
	return 0;
}

void ccs_drop_init(struct ccs_drop *drop, struct ccs_store *store)
{
	drop->store = store;
	drop->scan = (struct ccs_drop_scan){ CCS_WALK_END, ccs_age_horizon(&store->ages) };
}
