// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.5 to 6.7: a block device is put by its holder. */
#include <linux/blkdev.h>

void probe(void *holder)
{
	blkdev_put(blkdev_get_by_path("", BLK_OPEN_READ, holder, NULL), holder);
}
