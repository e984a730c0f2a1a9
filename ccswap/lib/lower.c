// SPDX-License-Identifier: GPL-2.0-only
/* Taking the block device that is to lie under one of ours. */
#include <linux/blkdev.h>
#include <linux/err.h>
#include <linux/module.h>

#include "lower.h"
#include "refuse.h"

int ccs_lower_refuse(const char *path, int err)
{
	const char *why = "it cannot be opened";

	if (err == -ENOMEM)
		return err;
	if (err == -ENOENT || err == -ENXIO || err == -ENODEV)
		why = "there is no such device";
	else if (err == -ENOTBLK)
		why = "it is not a block device";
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

int ccs_lower_check(struct block_device *bdev, const char *path, bool may_be_read_only)
{
	const char *fault = fault_in(bdev, may_be_read_only);

	return fault ? ccs_refuse("backing", path, "%s", fault) : 0;
}

int ccs_lower_open(struct ccs_opened *opened, const char *path, bool may_be_read_only)
{
	int err = ccs_open_exclusive(opened, path, true);

	if (may_be_read_only && (err == -EROFS || err == -EACCES))
		err = ccs_open_exclusive(opened, path, false);
	if (err)
		return ccs_lower_refuse(path, err);
	ccs_lower_note_medium(opened);
	err = ccs_lower_check(opened->bdev, path, may_be_read_only);
	if (err)
		ccs_close_exclusive(opened);
	return err;
}
