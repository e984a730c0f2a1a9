// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.10: a block device leads to its inode through its mapping. */
#include <linux/blkdev.h>

struct inode *probe(struct block_device *bdev)
{
	return bdev->bd_mapping->host;
}
