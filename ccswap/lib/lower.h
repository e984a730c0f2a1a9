/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_LOWER_H
#define CCS_LOWER_H

#include "compat.h"

/*
 * Open the device that the setting "backing" names, until ccs_close_exclusive().
 * A refusal has logged one line that says why.
 */
int ccs_lower_open(struct ccs_opened *opened, const char *path, bool may_be_read_only);

/* Its parts: whether @bdev will do, and saying why @path could not be had. Returns @err. */
int ccs_lower_check(struct block_device *bdev, const char *path, bool may_be_read_only);
int ccs_lower_refuse(const char *path, int err);

static inline void ccs_lower_note_medium(struct ccs_opened *opened)
{
	/* A change of medium that races with this is seen at the first I/O. */
	opened->medium = data_race(opened->bdev->bd_disk->diskseq);
}

#define CCS_MEDIUM_CHANGED "the backing's medium has changed; remove this device and add it again\n"

/* Whether the medium is another than was opened. A claim does not keep that from happening. */
static inline bool ccs_lower_has_changed(const struct ccs_opened *opened)
{
	/* It changes with no lock that we could take, and never changes back. */
	return data_race(opened->bdev->bd_disk->diskseq) != opened->medium;
}

#endif
