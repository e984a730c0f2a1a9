/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_LOG_H
#define CCS_LOG_H

#include <linux/blkdev.h>
#include <linux/workqueue.h>

#include "ccswap/lib/compat.h"
#include "ccswap/store/store.h"
#include "health.h"
#include "record.h"
#include "space.h"
#include "swapfile.h"

/**
 * struct ccs_log - the backing's disk, and the map of the records on it
 * @store: whose pages they are.
 * @opened: the disk, and the claim on it unless that is a filesystem's.
 * @swapfile: the file on that disk, if the backing is one.
 * @keys: for each record.
 * @space: the map.
 * @health: whether the disk works.
 * @discard: tells it of free segments.
 */
struct ccs_log {
	struct ccs_store *store;
	struct ccs_opened opened;
	struct ccs_swapfile swapfile;
	struct ccs_keys keys;
	struct ccs_space space;
	struct ccs_health health;
	struct delayed_work discard;
};

/* The size of the whole disk or file. */
static inline u64 ccs_log_bytes(struct ccs_log *log)
{
	struct file *file = log->swapfile.file;

	return file ? i_size_read(file->f_mapping->host) : bdev_nr_bytes(log->opened.bdev);
}

static inline sector_t ccs_sector(struct ccs_log *log, u32 segment, u32 page)
{
	if (log->swapfile.file)
		return log->swapfile.starts[segment] + page * PAGE_SECTORS;
	return ((sector_t)segment * CCS_SEGMENT_PAGES + page) << PAGE_SECTORS_SHIFT;
}

#endif
