// SPDX-License-Identifier: GPL-2.0-only
/* Taking a partition or a swap file as the backing, and giving it up. */
#include <linux/blkdev.h>
#include <linux/minmax.h>
#include <linux/printk.h>
#include <linux/random.h>
#include <linux/rcupdate.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/workqueue.h>

#include "backing.h"
#include "ccswap/lib/compat.h"
#include "ccswap/lib/lower.h"
#include "ccswap/lib/ram.h"
#include "ccswap/lib/refuse.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/stats.h"
#include "cipher.h"
#include "discard.h"
#include "record.h"
#include "signature.h"
#include "speed.h"
#include "swapfile.h"

#define LEAST_SEGMENTS	16
#define LEAST_BYTES	((u64)LEAST_SEGMENTS * CCS_SEGMENT_SIZE)

static int refuse_tiny(const char *path)
{
	return ccs_refuse("backing", path, "it is too small; the least is %lluM",
			  LEAST_BYTES / SZ_1M);
}

static int pin_file(struct ccs_log *log, const char *path, u64 bytes)
{
	int err = ccs_swapfile_pin(&log->swapfile, path, bytes >> PAGE_SHIFT);

	if (err)
		return err;
	log->opened.bdev = log->swapfile.bdev;
	ccs_lower_note_medium(&log->opened);
	return 0;
}

static int map_space(struct ccs_backing *backing, const char *path, union swap_header *header)
{
	const u32 *bad_pages = (void *)header + offsetof(union swap_header, info.badpages);
	u64 bytes = (header->info.last_page + 1ULL) << PAGE_SHIFT;
	struct ccs_log *log = &backing->log;
	int err;
	u32 i;

	if (bytes < LEAST_BYTES)
		return refuse_tiny(path);
	backing->bytes = min(bytes, CCS_BACKING_MAX);
	err = log->swapfile.file ? pin_file(log, path, backing->bytes) : 0;
	if (err)
		return err;
	if (bytes > CCS_BACKING_MAX)
		pr_notice("only the first %lluG of the backing is used\n", CCS_BACKING_MAX / SZ_1G);
	if (ccs_space_init(&log->space,
			   log->swapfile.segments ?: backing->bytes / CCS_SEGMENT_SIZE))
		return -ENOMEM;

	/* All of the header's segment is spared, which keeps the others aligned. */
	ccs_space_exclude(&log->space, 0);
	for (i = 0; i < header->info.nr_badpages; i++)
		ccs_space_exclude(&log->space, bad_pages[i] / CCS_SEGMENT_PAGES);
	return 0;
}

static int accept(struct ccs_backing *backing, const char *path)
{
	union swap_header *header = kmalloc(sizeof(*header), GFP_KERNEL);
	struct ccs_log *log = &backing->log;
	int err;

	if (!header)
		return -ENOMEM;
	if (ccs_log_bytes(log) < LEAST_BYTES)
		err = refuse_tiny(path);
	else
		err = ccs_signature_check(log, path, header) ?: map_space(backing, path, header);
	kfree(header);
	return err;
}

static int make_keys(struct ccs_keys *keys, bool encrypt)
{
	keys->encrypted = encrypt;
	keys->seed = get_random_u64();
	return encrypt ? ccs_cipher_init(&keys->cipher) : 0;
}

static u64 fixed_bytes(struct ccs_backing *backing)
{
	struct ccs_swapfile *file = &backing->log.swapfile;
	struct ccs_space *space = &backing->log.space;

	return ccs_fetcher_fixed_bytes(&backing->fetcher) +
	       (file->file ? ccs_footprint(file->starts, file->segments * sizeof(sector_t)) : 0) +
	       ccs_footprint(space->segments, space->count * sizeof(*space->segments)) +
	       2 * ccs_footprint(space->free, BITS_TO_LONGS(space->count) * sizeof(long));
}

static void put_record(void *owner, struct ccs_entry entry)
{
	struct ccs_log *log = owner;

	ccs_stat_add(log->store->stats, CCS_STAT_BACKING_USED, -(s64)ccs_entry_share(entry));
	if (ccs_space_put(&log->space, ccs_entry_segment(entry), ccs_entry_share(entry)))
		ccs_discard_start(log);
}

void ccs_backing_init(struct ccs_backing *backing, struct ccs_store *store)
{
	backing->log.store = store;
	backing->log.health.store = store;
	backing->fetcher.log = &backing->log;
	ccs_discard_init(&backing->log);
	ccs_budget_init(&backing->budget);
	store->put_record = put_record;
	store->backing = &backing->log;
}

static void release(struct ccs_backing *backing)
{
	struct ccs_log *log = &backing->log;

	ccs_fetcher_exit(&backing->fetcher);
	ccs_space_exit(&log->space);
	if (log->swapfile.file)
		ccs_swapfile_close(&log->swapfile);
	else
		ccs_close_exclusive(&log->opened);
	memzero_explicit(&log->keys, sizeof(log->keys));
	backing->bytes = 0;
	WRITE_ONCE(backing->fixed_bytes, 0);
}

int ccs_backing_open(struct ccs_backing *backing, const char *path, bool encrypt)
{
	struct ccs_log *log = &backing->log;
	int err = ccs_is_file(path) ? ccs_swapfile_open(&log->swapfile, path) :
				      ccs_lower_open(&log->opened, path, false);

	if (err)
		return err;
	err = accept(backing, path) ?: make_keys(&log->keys, encrypt) ?:
	      ccs_fetcher_init(&backing->fetcher);
	if (err) {
		release(backing);
		return err;
	}
	backing->cleaner = (struct ccs_cleaner){ .log = log };
	ccs_health_reset(&log->health);
	ccs_measure_speed(log, backing->fetcher.buffers->spare);
	WRITE_ONCE(backing->fixed_bytes, fixed_bytes(backing));
	return 0;
}

bool ccs_backing_is_busy(struct ccs_backing *backing)
{
	return ccs_fetcher_is_busy(&backing->fetcher) ||
	       work_busy(&backing->log.discard.work) & WORK_BUSY_RUNNING;
}

void ccs_backing_close(struct ccs_backing *backing)
{
	/* This also waits for whoever freed the last page, under the table's spinlock. */
	synchronize_rcu_expedited();
	ccs_fetcher_stop(&backing->fetcher);
	ccs_discard_stop(&backing->log);
	release(backing);
}

bool ccs_backing_has_room(struct ccs_backing *backing)
{
	bool has_room;

	rcu_read_lock();
	has_room = ccs_has_backing(backing) &&
		   (ccs_space_has_room(&backing->log.space) || ccs_cleaner_can(&backing->cleaner));
	rcu_read_unlock();
	return has_room;
}

const char *ccs_backing_trouble(struct ccs_backing *backing)
{
	if (ccs_budget_forbids(&backing->budget, CCS_SEGMENT_SIZE))
		return "at today's write_budget, with over_budget=refuse";
	return ccs_health_trouble(&backing->log.health) ?:
	       ccs_backing_has_room(backing) ? NULL : "full";
}

void ccs_backing_note_swapoff(struct ccs_backing *backing)
{
	rcu_read_lock();
	if (ccs_has_backing(backing))
		ccs_cleaner_note_swapoff(&backing->cleaner);
	rcu_read_unlock();
}
