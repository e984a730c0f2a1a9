// SPDX-License-Identifier: GPL-2.0-only
/*
 * Emptying a segment into the pool. This is all there is to cleaning: the pages
 * arrive as the oldest, and are regrouped and written out again like any others.
 * So cleaning needs no room on the disk, only a segment's worth of RAM.
 */
#include <linux/bitops.h>
#include <linux/math.h>
#include <linux/sched.h>

#include "ccswap/lib/hold.h"
#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/owner.h"
#include "ccswap/store/state.h"
#include "ccswap/store/store.h"
#include "ccswap/store/table.h"
#include "log.h"
#include "recall.h"
#include "record.h"
#include "space.h"

/* The segment cannot have been reused, so an entry that points here is current. */
static long recall_record(struct ccs_store *store, const struct ccs_record *record,
			  const struct ccs_spot *spot, gfp_t gfp)
{
	struct ccs_entry on_disk = {}, in_pool = { .state = record->state, .codec = record->codec };
	u32 window = round_down(record->slot, CCS_WINDOW);
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, window);
	u64 members, left;
	long lost = 0;

	ccs_entry_set_record(&on_disk, spot->len, spot);
	members = leaf ? ccs_members(leaf, window, on_disk) : 0;
	if (members) {
		struct ccs_owner *owner = ccs_owner_of(store, leaf, window + __ffs64(members));

		/* It was not their owner that asked for them, so it is not charged. */
		lost = ccs_state_store(store, owner->uncharged, record->slot, record->data,
				       record->len, gfp, &in_pool);
	}

	for (left = lost ? 0 : members; left; left &= left - 1) {
		u32 slot = window + __ffs64(left);
		struct ccs_entry old = *ccs_leaf_entry(leaf, slot);

		in_pool.epoch = ccs_age_horizon(&store->ages);
		in_pool.index = old.index;
		/* Such a page has had its try, or it would have left in a group. */
		in_pool.tried = ccs_is_incompressible(in_pool);
		in_pool.last = old.last;
		in_pool.kept = old.kept;
		lost += ccs_entry_share(old);
		ccs_state_replace(store, leaf, slot, in_pool);
	}
	if (lost > 0) {
		ccs_table_mark(&store->table, leaf, window, CCS_MARK_OLDEST);
		ccs_state_note_group(store, leaf, window, in_pool, hweight64(members));
	}
	ccs_table_unlock(&store->table, window, leaf);
	return lost;
}

long ccs_recall(struct ccs_batch *batch, u32 segment, gfp_t gfp)
{
	struct ccs_log *log = batch->log;
	u32 pages = ccs_space_pages(&log->space, segment), end = pages * PAGE_SIZE;
	struct ccs_spot spot = { segment, ccs_space_serial(&log->space, segment) };
	long lost = 0, moved;

	if (pages && ccs_batch_read(batch, segment, pages))
		return -EIO;
	ccs_hold(CCS_HOLD_RECALLING);

	while (spot.offset < end) {
		struct ccs_record *record = batch->bytes + spot.offset;

		cond_resched();
		/* After damage, the next record may start at any granule. */
		spot.len = end - spot.offset;
		if (!ccs_record_unseal(record, &log->keys, &spot)) {
			spot.offset += CCS_GRANULE;
			continue;
		}
		spot.len = ccs_record_size(&log->keys, record->len);
		moved = recall_record(log->store, record, &spot, gfp);
		if (moved < 0)
			return moved;
		lost += moved;
		spot.offset += spot.len;
	}
	return lost;
}
