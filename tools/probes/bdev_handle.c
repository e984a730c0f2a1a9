// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.7 and 6.8: an open block device is a handle. */
#include <linux/blkdev.h>

void probe(void)
{
	bdev_release(bdev_open_by_path("", BLK_OPEN_READ, NULL, NULL));
}
