// SPDX-License-Identifier: GPL-2.0-only
/* Taking the block device that is to lie under one of ours. */
#include <linux/blkdev.h>
#include <linux/err.h>
#include <linux/module.h>

#include "lower.h"
#include "refuse.h"

static int refuse_open(const char *path, int err)
{
	const char *why = "it cannot be opened";

	if (err == -ENOENT || err == -ENXIO || err == -ENODEV)
		why = "there is no such device";
	else if (err == -ENOTBLK)
		why = "it is not a block device; put a file behind a loop device";
	else if (err == -EBUSY)
		why = "it is in use; swapoff or unmount it, and its partitions, first";
	else if (err == -EROFS || err == -EACCES)
		why = "it is read-only, or may not be opened for writing";
	ccs_refuse("backing", path, "%s (%pe)", why, ERR_PTR(err));
	return err;
}

static const char *fault_in(struct block_device *bdev, bool may_be_read_only)
{
	if (bdev->bd_disk->fops->owner == THIS_MODULE)
		return "it is a ccswap device; name a disk";
	if (bdev_read_only(bdev) && !may_be_read_only)
		return "it is read-only; name a writable partition";
	if (bdev_is_zoned(bdev))
		return "it is zoned; name an ordinary partition";
	if (bdev_logical_block_size(bdev) > PAGE_SIZE)
		return "its sectors are larger than a page";
	return NULL;
}

int ccs_lower_open(struct ccs_opened *opened, const char *path, bool may_be_read_only)
{
	int err = ccs_open_exclusive(opened, path, true);
	const char *fault;

	if (may_be_read_only && (err == -EROFS || err == -EACCES))
		err = ccs_open_exclusive(opened, path, false);
	if (err)
		return err == -ENOMEM ? err : refuse_open(path, err);
	/* A change of medium that races with this is seen at the first I/O. */
	opened->medium = data_race(opened->bdev->bd_disk->diskseq);
	fault = fault_in(opened->bdev, may_be_read_only);
	if (!fault)
		return 0;
	ccs_close_exclusive(opened);
	return ccs_refuse("backing", path, "%s", fault);
}
