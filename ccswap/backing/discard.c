// SPDX-License-Identifier: GPL-2.0-only
/* Telling the disk which segments have become free. */
#include <linux/major.h>
#include <linux/sched/mm.h>

#include "backing.h"
#include "ccswap/device.h"
#include "ccswap/hold.h"
#include "ccswap/lower.h"

#define DELAY		HZ
#define LONGEST_RUN	256

/* A loop device would punch holes in its file, which swapon then refuses. */
static bool takes_discards(struct block_device *bdev)
{
	return bdev_max_discard_sectors(bdev) && bdev->bd_disk->major != LOOP_MAJOR;
}

void ccs_discard_start(struct ccs_backing *backing)
{
	if (READ_ONCE(backing->dev->live) && takes_discards(backing->opened.bdev))
		queue_delayed_work(backing->writeback.wq, &backing->discard, DELAY);
}

/* A run at a time, so that writes get their turn. A discard that fails costs nothing. */
static void discard(struct work_struct *work)
{
	struct ccs_backing *backing = container_of(work, struct ccs_backing, discard.work);
	struct ccs_writeback *wb = &backing->writeback;
	unsigned int noio = memalloc_noio_save();
	u32 first, count = 0;

	mutex_lock(&wb->lock);
	if (ccs_backing_is_sound(backing) && !ccs_lower_has_changed(&backing->opened))
		count = ccs_space_take_stale(&backing->space, LONGEST_RUN, &first);
	if (count)
		ccs_hold(CCS_HOLD_DISCARDING);
	if (count)
		blkdev_issue_discard(backing->opened.bdev, ccs_sector(first, 0),
				     ccs_sector(count, 0), GFP_NOIO);
	mutex_unlock(&wb->lock);
	memalloc_noio_restore(noio);
	if (count && READ_ONCE(backing->dev->live))
		mod_delayed_work(wb->wq, &backing->discard, 0);
}

void ccs_discard_init(struct ccs_backing *backing)
{
	INIT_DELAYED_WORK(&backing->discard, discard);
}

void ccs_discard_stop(struct ccs_backing *backing)
{
	cancel_delayed_work_sync(&backing->discard);
}
