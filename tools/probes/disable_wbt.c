// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.16: a queue can decline write-back throttling. */
#include <linux/blkdev.h>

int probe = QUEUE_FLAG_DISABLE_WBT_DEF;
