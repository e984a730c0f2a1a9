// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.9: an open block device is a file. */
#include <linux/blkdev.h>

void probe(void)
{
	bdev_fput(bdev_file_open_by_path("", BLK_OPEN_READ, NULL, NULL));
}
