// SPDX-License-Identifier: GPL-2.0-only
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/sched.h>

#include "alloc/pool.h"
#include "ccswap/reclaim/drop.h"
#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/history.h"
#include "ccswap/store/state.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/table.h"
#include "ghost.h"

static void note_miss(struct ccs_cache *cache, struct ccs_leaf *leaf, u32 slot,
		      struct ccs_misses *misses)
	__must_hold(&cache->front.store->table)
{
	struct ccs_entry entry = *ccs_leaf_entry(leaf, slot);
	struct ccs_store *store = cache->front.store;
	struct ccs_hit hit = ccs_history_classify(&store->history, slot, entry,
						  ccs_pages_used(store));

	/* A page that is cached behind one that is not goes to the disk all the same. */
	hit.stat = CCS_STAT_MISSES;
	ccs_history_record(&store->history, slot, hit);

	/* As the oldest, so that a backup does not make every other page seem old. */
	if (entry.state == CCS_EMPTY) {
		misses->fresh++;
		ccs_state_amend(store, leaf, slot, ccs_ghost_of(store, entry));
		return;
	}
	if (hit.raw) {
		misses->raw++;
		return;
	}
	if (entry.state == CCS_GHOST) {
		misses->again++;
		misses->young += !ccs_drop_is_due(&cache->front.reclaim->drop, entry);
	}
	if (ccs_has_age(entry)) {
		entry.epoch = ccs_age_stamp(&store->ages);
		ccs_state_amend(store, leaf, slot, entry);
	}
}

/* A window at a time, so that hits on the rest of the leaf do not wait long. */
struct ccs_misses ccs_ghost_note_misses(struct ccs_cache *cache, struct ccs_span span)
{
	struct ccs_misses misses = { .pages = span.end - span.first };
	struct ccs_table *table = &cache->front.store->table;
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
			ccs_stat_add(cache->front.store->stats, CCS_STAT_MISSES, end - first);
		}
		ccs_table_unlock(table, first, leaf);
	}
	if (misses.fresh)
		ccs_drop_surplus_ghosts(&cache->front.reclaim->drop);
	return misses;
}

int ccs_ghost_wants(struct ccs_store *store, u32 slot)
{
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, slot);
	struct ccs_entry entry = ccs_leaf_peek(leaf, slot);

	ccs_table_unlock(&store->table, slot, leaf);
	if (entry.state == CCS_GHOST)
		return entry.tried ? -E2BIG : 0;
	return entry.state == CCS_EMPTY ? 0 : -EEXIST;
}

void ccs_ghost_note_raw(struct ccs_store *store, u32 slot, struct ccs_ticket ticket)
{
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, slot);

	if (leaf && ccs_ticket_holds(ticket)) {
		struct ccs_entry entry = *ccs_leaf_entry(leaf, slot);
		struct ccs_entry raw = ccs_ghost_of(store, entry);

		raw.tried = true;
		if (entry.state == CCS_EMPTY || entry.state == CCS_GHOST)
			ccs_state_amend(store, leaf, slot, raw);
	}
	ccs_table_unlock(&store->table, slot, leaf);
}

/* The guard relies on each lock being taken, even for a leaf that does not exist. */
void ccs_ghost_outdate(struct ccs_store *store, struct ccs_span span, bool remember)
{
	u32 first, slot, end;

	for (first = span.first; first < span.end; first = end) {
		struct ccs_leaf *leaf = ccs_table_lock(&store->table, first);

		end = min(span.end, ccs_leaf_end(first));
		for (slot = first; leaf && slot < end; slot++) {
			struct ccs_entry old = *ccs_leaf_entry(leaf, slot), new = {};

			if (old.state == CCS_EMPTY)
				continue;
			if (remember)
				new = ccs_ghost_of(store, old);
			ccs_state_replace(store, leaf, slot, new);
		}
		ccs_table_unlock(&store->table, first, leaf);
		cond_resched();
	}
}
