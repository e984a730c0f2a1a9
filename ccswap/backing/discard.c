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

#include "backing.h"
#include "ccswap/device.h"
#include "ccswap/hold.h"
#include "ccswap/lower.h"
#include "cleaner.h"
#include "discard.h"
#include "space.h"

#define DELAY		HZ
#define LONGEST_RUN	256U

/* A run is at most this part of the free segments that write-back can spare. */
#define RUN_PARTS	4

/* A loop device would punch holes in its file, which swapon then refuses. */
static bool takes_discards(struct block_device *bdev)
{
	return bdev_max_discard_sectors(bdev) && bdev->bd_disk->major != LOOP_MAJOR;
}

void ccs_discard_start(struct ccs_backing *backing)
{
	if (READ_ONCE(backing->dev->live) && takes_discards(backing->opened.bdev))
		queue_delayed_work(system_freezable_wq, &backing->discard, DELAY);
}

static u32 longest_run(struct ccs_backing *backing)
{
	if (!ccs_backing_is_sound(backing) || ccs_lower_has_changed(&backing->opened))
		return 0;
	return min(DIV_ROUND_UP(ccs_cleaner_spare(backing), RUN_PARTS), LONGEST_RUN);
}

/* A discard that fails costs nothing. */
static void discard(struct work_struct *work)
{
	struct ccs_backing *backing = container_of(work, struct ccs_backing, discard.work);
	u32 first, count = ccs_space_take_stale(&backing->space, longest_run(backing), &first);
	unsigned int noio;

	if (!count)
		return;
	ccs_hold(CCS_HOLD_DISCARDING);
	noio = memalloc_noio_save();
	blkdev_issue_discard(backing->opened.bdev, ccs_sector(first, 0), ccs_sector(count, 0),
			     GFP_NOIO);
	memalloc_noio_restore(noio);
	ccs_space_discarded(&backing->space, first);
	if (READ_ONCE(backing->dev->live))
		mod_delayed_work(system_freezable_wq, &backing->discard, 0);
}

void ccs_discard_init(struct ccs_backing *backing)
{
	INIT_DELAYED_WORK(&backing->discard, discard);
}

void ccs_discard_stop(struct ccs_backing *backing)
{
	cancel_delayed_work_sync(&backing->discard);
}
