// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.5: a driver's open() takes the disk. */
#include <linux/blkdev.h>

int probe(struct gendisk *disk)
{
	return disk->fops->open(disk, BLK_OPEN_READ);
}
