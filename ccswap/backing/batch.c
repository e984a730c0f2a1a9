// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bio.h>
#include <linux/bitops.h>
#include <linux/completion.h>
#include <linux/container_of.h>
#include <linux/highmem.h>
#include <linux/ktime.h>
#include <linux/math.h>
#include <linux/math64.h>
#include <linux/mm.h>
#include <linux/rcupdate.h>
#include <linux/vmalloc.h>

#include "alloc/pool.h"
#include "batch.h"
#include "ccswap/lib/hold.h"
#include "ccswap/lib/lower.h"
#include "ccswap/lib/memcg.h"
#include "ccswap/store/costs.h"
#include "ccswap/store/owner.h"
#include "ccswap/store/state.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/table.h"
#include "discard.h"
#include "record.h"

int ccs_batch_init(struct ccs_batch *batch, struct ccs_log *log, enum ccs_claim name)
{
	batch->log = log;
	batch->name = name;
	init_completion(&batch->done);
	batch->bytes = vmalloc(CCS_SEGMENT_SIZE);
	return batch->bytes ? 0 : -ENOMEM;
}

void ccs_batch_exit(struct ccs_batch *batch)
{
	vfree(batch->bytes);
}

int ccs_batch_open(struct ccs_batch *batch, u32 room)
{
	int segment = ccs_space_open(&batch->log->space);

	if (segment < 0)
		return segment;
	batch->segment = segment;
	batch->room = room;
	batch->filled = 0;
	batch->count = 0;
	batch->is_full = false;
	return 0;
}

static struct ccs_spot spot_at(struct ccs_batch *batch, u32 offset)
{
	return (struct ccs_spot){
		.segment = batch->segment,
		.serial = ccs_space_serial(&batch->log->space, batch->segment),
		.offset = offset,
	};
}

/* The slots that share @slot's object, or 0 if it is not there for the taking. */
static u64 unclaimed_members(struct ccs_leaf *leaf, u32 slot)
{
	struct ccs_entry *window = ccs_leaf_window(leaf, slot), entry = *ccs_leaf_entry(leaf, slot);
	u64 members, left;

	if (!ccs_is_pooled(entry))
		return 0;
	members = ccs_sharers(leaf, slot);
	for (left = members; left; left &= left - 1)
		if (window[__ffs64(left)].claim)
			return 0;
	return members;
}

/* Copy the object to @record and claim its @members, if there is room for it. */
static bool copy_out(struct ccs_batch *batch, struct ccs_leaf *leaf, u32 slot, u64 members,
		     struct ccs_record *record)
{
	struct ccs_entry *window = ccs_leaf_window(leaf, slot), entry = *ccs_leaf_entry(leaf, slot);
	struct ccs_pool *pool = batch->log->store->pool;
	size_t len = ccs_pool_len(pool, entry.place);
	u32 owner = ccs_leaf_owner(leaf, slot);

	if (batch->count == CCS_BATCH_RECORDS ||
	    batch->filled + ccs_record_size(&batch->log->keys, len) > batch->room)
		return false;
	*record = (struct ccs_record){
		.slot = slot, .len = len, .state = entry.state, .codec = entry.codec
	};
	ccs_pool_read(pool, entry.place, record->data, len);
	batch->owner = !batch->count || batch->owner == owner ? owner : CCS_ANY_OWNER;
	for (; members; members &= members - 1)
		window[__ffs64(members)].claim = batch->name;
	return true;
}

bool ccs_batch_take(struct ccs_batch *batch, u32 slot)
{
	struct ccs_record *record = batch->bytes + batch->filled;
	struct ccs_spot spot = spot_at(batch, batch->filled);
	struct ccs_store *store = batch->log->store;
	struct ccs_leaf *leaf;
	bool copied;
	u64 members;

	leaf = ccs_table_lock(&store->table, slot);
	members = leaf ? unclaimed_members(leaf, slot) : 0;
	copied = members && copy_out(batch, leaf, slot, members, record);
	ccs_table_unlock(&store->table, slot, leaf);
	if (!copied) {
		batch->is_full = members;
		return !members;
	}

	batch->taken[batch->count].members = members;
	batch->taken[batch->count].window = round_down(slot, CCS_WINDOW);
	batch->taken[batch->count].size = ccs_record_size(&batch->log->keys, record->len);
	batch->filled += batch->taken[batch->count++].size;
	ccs_record_seal(record, &batch->log->keys, &spot);
	return true;
}

static void prepare(struct ccs_batch *batch, blk_opf_t op, u32 segment, u32 pages)
{
	struct bio *bio = &batch->bio;
	u32 i;

	flush_kernel_vmap_range(batch->bytes, pages * PAGE_SIZE);
	bio_init(bio, batch->log->opened.bdev, batch->vecs, CCS_SEGMENT_PAGES, op);
	bio->bi_iter.bi_sector = ccs_sector(batch->log, segment, 0);
	for (i = 0; i < pages; i++)
		__bio_add_page(bio, vmalloc_to_page(batch->bytes + i * PAGE_SIZE), PAGE_SIZE, 0);
}

static void write_endio(struct bio *bio)
{
	struct ccs_batch *batch = container_of(bio, struct ccs_batch, bio);

	batch->time = ktime_get_ns() - batch->time;
	complete(&batch->done);
}

/* The owner's pages may all have gone since, and the owner with them. */
static void charge_to_owner(struct ccs_batch *batch)
{
	struct ccs_owner *owner;

	rcu_read_lock();
	owner = ccs_owner_find(&batch->log->store->owners, batch->owner);
	if (owner && owner->memcg)
		ccs_memcg_charge_bio(owner->memcg, &batch->bio);
	rcu_read_unlock();
}

u32 ccs_batch_submit(struct ccs_batch *batch)
{
	u32 bytes = PAGE_ALIGN(batch->filled);

	if (!bytes) {
		ccs_space_close(&batch->log->space, batch->segment, 0);
		return 0;
	}
	ccs_record_pad(batch->bytes + batch->filled, bytes - batch->filled, &batch->log->keys);
	prepare(batch, REQ_OP_WRITE | REQ_SYNC | REQ_SWAP, batch->segment, PFN_DOWN(bytes));
	batch->bio.bi_end_io = write_endio;
	charge_to_owner(batch);
	batch->in_flight = true;
	batch->time = ktime_get_ns();
	/*
	 * Another medium's signature has never been looked at. submit_bio() would give
	 * the write its cgroup's I/O priority, and everyone may be waiting for it.
	 */
	if (ccs_lower_has_changed(&batch->log->opened))
		bio_io_error(&batch->bio);
	else
		submit_bio_noacct(&batch->bio);
	return bytes;
}

static u32 finish_record(struct ccs_batch *batch, u32 index, u32 offset, bool on_disk)
{
	u32 window = batch->taken[index].window, gained = 0;
	u64 members = batch->taken[index].members;
	struct ccs_spot spot = spot_at(batch, offset);
	struct ccs_store *store = batch->log->store;
	struct ccs_leaf *leaf = ccs_table_lock(&store->table, window);

	for (; leaf && members; members &= members - 1) {
		u32 slot = window + __ffs64(members);
		struct ccs_entry *claimed = ccs_leaf_entry(leaf, slot), entry;

		if (claimed->claim != batch->name)
			continue;
		claimed->claim = CCS_UNCLAIMED;
		if (!on_disk)
			continue;
		entry = *claimed;
		ccs_entry_set_record(&entry, batch->taken[index].size, &spot);
		ccs_state_replace(store, leaf, slot, entry);
		ccs_stat_add(store->stats, CCS_STAT_BACKING_USED, ccs_entry_share(entry));
		ccs_space_get(&batch->log->space, batch->segment, ccs_entry_share(entry));
		gained += ccs_entry_share(entry);
	}
	ccs_table_unlock(&store->table, window, leaf);
	return gained;
}

long ccs_batch_finish(struct ccs_batch *batch)
{
	struct ccs_log *log = batch->log;
	u32 offset = batch->filled;
	long gained = 0;
	int err;

	/* A disk that is silent is reported by those who wait for it, and is no hung task. */
	wait_for_completion_state(&batch->done, TASK_IDLE);
	err = batch->bio.bi_status ? -EIO : 0;
	bio_uninit(&batch->bio);
	ccs_hold(CCS_HOLD_WRITTEN);

	/* Last first: a slot that was rewritten meanwhile may have been taken twice. */
	while (batch->count--) {
		offset -= batch->taken[batch->count].size;
		gained += finish_record(batch, batch->count, offset, !err);
	}
	if (ccs_space_close(&log->space, batch->segment, err ? 0 : PFN_UP(batch->filled)))
		ccs_discard_start(log);
	batch->in_flight = false;
	if (err)
		return err;
	ccs_stat_add(log->store->stats, CCS_STAT_BACKING_WRITTEN, PAGE_ALIGN(batch->filled));
	ccs_cost_note_disk(&log->store->costs.disk.write,
			   div_u64(batch->time, PFN_UP(batch->filled)));
	return gained;
}

int ccs_batch_read(struct ccs_batch *batch, u32 segment, u32 pages)
{
	int err;

	prepare(batch, REQ_OP_READ, segment, pages);
	err = submit_bio_wait(&batch->bio);
	bio_uninit(&batch->bio);
	invalidate_kernel_vmap_range(batch->bytes, pages * PAGE_SIZE);
	if (!err)
		ccs_stat_add(batch->log->store->stats, CCS_STAT_BACKING_READ, pages * PAGE_SIZE);
	return err ? -EIO : 0;
}
