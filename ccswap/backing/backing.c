// SPDX-License-Identifier: GPL-2.0-only
/* Taking a partition as the backing, and giving it up. */
#include <linux/blkdev.h>
#include <linux/err.h>
#include <linux/minmax.h>
#include <linux/printk.h>
#include <linux/random.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "backing.h"
#include "ccswap/lib/compat.h"
#include "ccswap/lib/lower.h"
#include "ccswap/lib/ram.h"
#include "ccswap/lib/refuse.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/stats.h"
#include "discard.h"
#include "record.h"
#include "signature.h"
#include "speed.h"

#define LEAST_SEGMENTS	16
#define LEAST_BYTES	((u64)LEAST_SEGMENTS * CCS_SEGMENT_SIZE)

static int refuse_tiny(const char *path)
{
	return ccs_refuse("backing", path, "it is too small; the least is %lluM",
			  LEAST_BYTES / SZ_1M);
}

static int map_space(struct ccs_backing *backing, const char *path, union swap_header *header)
{
	const u32 *bad_pages = (void *)header + offsetof(union swap_header, info.badpages);
	u64 bytes = (header->info.last_page + 1ULL) << PAGE_SHIFT;
	struct ccs_space *space = &backing->log.space;
	u32 i;

	if (bytes < LEAST_BYTES)
		return refuse_tiny(path);
	if (bytes > CCS_BACKING_MAX)
		pr_notice("only the first %lluG of the backing is used\n", CCS_BACKING_MAX / SZ_1G);
	backing->bytes = min(bytes, CCS_BACKING_MAX);
	if (ccs_space_init(space, backing->bytes / CCS_SEGMENT_SIZE))
		return -ENOMEM;

	/* All of the header's segment is spared, which keeps the others aligned. */
	ccs_space_exclude(space, 0);
	for (i = 0; i < header->info.nr_badpages; i++)
		ccs_space_exclude(space, bad_pages[i] / CCS_SEGMENT_PAGES);
	return 0;
}

static int accept(struct ccs_backing *backing, const char *path)
{
	union swap_header *header = kmalloc(sizeof(*header), GFP_KERNEL);
	struct block_device *bdev = backing->log.opened.bdev;
	int err;

	if (!header)
		return -ENOMEM;
	if (bdev_nr_bytes(bdev) < LEAST_BYTES)
		err = refuse_tiny(path);
	else
		err = ccs_signature_check(bdev, path, header) ?: map_space(backing, path, header);
	kfree(header);
	return err;
}

static void put_record(void *owner, struct ccs_entry entry)
{
	struct ccs_log *log = owner;

	ccs_stat_add(log->store->stats, CCS_STAT_BACKING_USED, -(s64)ccs_entry_share(entry));
	if (ccs_space_put(&log->space, ccs_entry_segment(entry), ccs_entry_share(entry)))
		ccs_discard_start(log);
}

struct ccs_backing *ccs_backing_open(struct ccs_store *store, const char *path)
{
	struct ccs_backing *backing = kvzalloc(sizeof(*backing), GFP_KERNEL);
	int err = backing ? ccs_lower_open(&backing->log.opened, path, false) : -ENOMEM;

	if (err) {
		kvfree(backing);
		return ERR_PTR(err);
	}
	backing->log.store = store;
	backing->log.key = get_random_u64();
	backing->log.health.store = store;
	backing->cleaner.log = &backing->log;
	ccs_discard_init(&backing->log);
	ccs_budget_init(&backing->budget);
	err = accept(backing, path) ?: ccs_fetcher_init(&backing->fetcher, &backing->log);
	if (err) {
		ccs_backing_close(backing);
		return ERR_PTR(err);
	}
	ccs_measure_speed(&backing->log, backing->fetcher.buffers->spare);
	store->put_record = put_record;
	store->backing = &backing->log;
	return backing;
}

void ccs_backing_stop(struct ccs_backing *backing)
{
	ccs_fetcher_stop(&backing->fetcher);
	ccs_discard_stop(&backing->log);
}

void ccs_backing_close(struct ccs_backing *backing)
{
	ccs_fetcher_exit(&backing->fetcher);
	ccs_space_exit(&backing->log.space);
	ccs_close_exclusive(&backing->log.opened);
	kvfree(backing);
}

u64 ccs_backing_fixed_bytes(struct ccs_backing *backing)
{
	struct ccs_space *space = &backing->log.space;

	return ccs_footprint(backing, sizeof(*backing)) +
	       ccs_fetcher_fixed_bytes(&backing->fetcher) +
	       ccs_footprint(space->segments, space->count * sizeof(*space->segments)) +
	       2 * ccs_footprint(space->free, BITS_TO_LONGS(space->count) * sizeof(long));
}
