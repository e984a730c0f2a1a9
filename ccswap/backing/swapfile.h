/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A swap file, used as the kernel uses its own: the filesystem pins its blocks and
 * says where they are, and I/O goes to the disk beneath. All of these sleep.
 */
#ifndef CCS_SWAPFILE_H
#define CCS_SWAPFILE_H

#include <linux/blk_types.h>
#include <linux/fs.h>

/**
 * struct ccs_swapfile - all zeros if the backing is no file
 * @file: it.
 * @bdev: the disk that its blocks are on, once they are pinned.
 * @starts: each segment's first sector there. What is left of an extent is not used.
 * @segments: how many there are.
 */
struct ccs_swapfile {
	struct file *file;
	struct block_device *bdev;
	sector_t *starts;
	u32 segments;
};

bool ccs_is_file(const char *path);

/*
 * A refusal has logged one line that says why. It is -EOPNOTSUPP if the file could
 * still be used behind a loop device.
 */
int ccs_swapfile_open(struct ccs_swapfile *swapfile, const char *path);
int ccs_swapfile_pin(struct ccs_swapfile *swapfile, const char *path, unsigned long pages);

/* After an open that succeeded, whatever came of the pinning. */
void ccs_swapfile_close(struct ccs_swapfile *swapfile);

#endif
