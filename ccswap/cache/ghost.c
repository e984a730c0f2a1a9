// SPDX-License-Identifier: GPL-2.0-only
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "alloc/pool.h"
#include "ccswap/policy/history.h"
#include "ccswap/slot.h"
#include "ccswap/state.h"
#include "ccswap/stats.h"
#include "ccswap/table.h"
#include "drop.h"
#include "ghost.h"

static void note_miss(struct ccs_cache *cache, struct ccs_leaf *leaf, u32 slot,
		      struct ccs_misses *misses)
	__must_hold(&cache->dev->table)
{
	struct ccs_entry entry = *ccs_leaf_entry(leaf, slot);
	struct ccs_device *dev = cache->dev;
	struct ccs_hit hit = ccs_history_classify(dev, slot, entry);

	/* A page that is cached behind one that is not goes to the disk all the same. */
	hit.stat = CCS_STAT_MISSES;
	ccs_history_record(dev, slot, hit);

	/* As the oldest, so that a backup does not make every other page seem old. */
	if (entry.state == CCS_EMPTY) {
		misses->fresh++;
		ccs_state_amend(dev, leaf, slot, ccs_ghost_of(dev, entry));
		return;
	}
	if (hit.raw) {
		misses->raw++;
		return;
	}
	if (entry.state == CCS_GHOST) {
		misses->again++;
		misses->young += !ccs_drop_is_due(cache, entry);
	}
	if (ccs_has_age(entry)) {
		entry.epoch = ccs_age_stamp(dev);
		ccs_state_amend(dev, leaf, slot, entry);
	}
}

/* A window at a time, so that hits on the rest of the leaf do not wait long. */
struct ccs_misses ccs_ghost_note_misses(struct ccs_cache *cache, struct ccs_span span)
{
	struct ccs_misses misses = { .pages = span.end - span.first };
	struct ccs_table *table = &cache->dev->table;
	u32 first, slot, end;

	for (first = span.first; first < span.end; first = end) {
		struct ccs_leaf *leaf = ccs_table_lock(table, first);

		end = min(span.end, round_up(first + 1, CCS_WINDOW));
		if (!leaf)
			leaf = ccs_table_grow(table, first, CCS_GFP_STORE);
		if (leaf) {
			leaf->recent = true;
			for (slot = first; slot < end; slot++)
				note_miss(cache, leaf, slot, &misses);
		} else {
			misses.fresh += end - first;
			ccs_stat_add(cache->dev->stats, CCS_STAT_MISSES, end - first);
		}
		ccs_table_unlock(table, first, leaf);
	}
	if (misses.fresh)
		ccs_drop_surplus_ghosts(cache);
	return misses;
}

int ccs_ghost_wants(struct ccs_device *dev, u32 slot)
{
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, slot);
	struct ccs_entry entry = ccs_leaf_peek(leaf, slot);

	ccs_table_unlock(&dev->table, slot, leaf);
	if (entry.state == CCS_GHOST)
		return entry.tried ? -E2BIG : 0;
	return entry.state == CCS_EMPTY ? 0 : -EEXIST;
}

void ccs_ghost_note_raw(struct ccs_device *dev, u32 slot, struct ccs_ticket ticket)
{
	struct ccs_leaf *leaf = ccs_table_lock(&dev->table, slot);

	if (leaf && ccs_ticket_holds(ticket)) {
		struct ccs_entry entry = *ccs_leaf_entry(leaf, slot);
		struct ccs_entry raw = ccs_ghost_of(dev, entry);

		raw.tried = true;
		if (entry.state == CCS_EMPTY || entry.state == CCS_GHOST)
			ccs_state_amend(dev, leaf, slot, raw);
	}
	ccs_table_unlock(&dev->table, slot, leaf);
}

/* The guard relies on each lock being taken, even for a leaf that does not exist. */
void ccs_ghost_outdate(struct ccs_device *dev, struct ccs_span span, bool remember)
{
	u32 first, slot, end;

	for (first = span.first; first < span.end; first = end) {
		struct ccs_leaf *leaf = ccs_table_lock(&dev->table, first);

		end = min(span.end, ccs_leaf_end(first));
		for (slot = first; leaf && slot < end; slot++) {
			struct ccs_entry old = *ccs_leaf_entry(leaf, slot), new = {};

			if (old.state == CCS_EMPTY)
				continue;
			if (remember)
				new = ccs_ghost_of(dev, old);
			ccs_state_replace(dev, leaf, slot, new);
		}
		ccs_table_unlock(&dev->table, first, leaf);
		cond_resched();
	}
}
