// SPDX-License-Identifier: GPL-2.0-only
/*
 * Telling the disk which segments have become free. That can take seconds, so it is
 * done beside write-back, which meanwhile uses the other free segments.
 */
#include <linux/blkdev.h>
#include <linux/container_of.h>
#include <linux/major.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/sched/mm.h>
#include <linux/workqueue.h>

#include "ccswap/lib/hold.h"
#include "ccswap/lib/lower.h"
#include "discard.h"
#include "health.h"
#include "space.h"

#define DELAY		HZ
#define LONGEST_RUN	256U

/* A run is at most this part of the free segments that write-back can spare. */
#define RUN_PARTS	4

/*
 * A file's segments do not lie in a row. A loop device would punch holes in its own
 * file, which swapon then refuses.
 */
static bool takes_discards(struct ccs_log *log)
{
	struct block_device *bdev = log->opened.bdev;

	return bdev_max_discard_sectors(bdev) && !log->swapfile.file &&
	       bdev->bd_disk->major != LOOP_MAJOR;
}

void ccs_discard_start(struct ccs_log *log)
{
	if (READ_ONCE(log->store->live) && takes_discards(log))
		queue_delayed_work(system_freezable_wq, &log->discard, DELAY);
}

static u32 longest_run(struct ccs_log *log)
{
	if (ccs_health_trouble(&log->health) || ccs_lower_has_changed(&log->opened))
		return 0;
	return min(DIV_ROUND_UP(ccs_space_spare(&log->space), RUN_PARTS), LONGEST_RUN);
}

/* A discard that fails costs nothing. */
static void discard_workfn(struct work_struct *work)
{
	struct ccs_log *log = container_of(work, struct ccs_log, discard.work);
	u32 first, count = ccs_space_take_stale(&log->space, longest_run(log), &first);
	unsigned int noio;

	if (!count)
		return;
	ccs_hold(CCS_HOLD_DISCARDING);
	noio = memalloc_noio_save();
	blkdev_issue_discard(log->opened.bdev, ccs_sector(log, first, 0),
			     (sector_t)count * CCS_SEGMENT_PAGES * PAGE_SECTORS, GFP_NOIO);
	memalloc_noio_restore(noio);
	ccs_space_discarded(&log->space, first);
	if (READ_ONCE(log->store->live))
		mod_delayed_work(system_freezable_wq, &log->discard, 0);
}

void ccs_discard_init(struct ccs_log *log)
{
	INIT_DELAYED_WORK(&log->discard, discard_workfn);
}

void ccs_discard_stop(struct ccs_log *log)
{
	cancel_delayed_work_sync(&log->discard);
}
