/* SPDX-License-Identifier: GPL-2.0-only */
/* Each of these takes the slot's lock itself, and none sleeps. */
#ifndef CCS_SLOT_H
#define CCS_SLOT_H

#include <linux/gfp.h>

struct ccs_device;
struct ccs_stream;

/*
 * Returns 0, -ENOSPC at pool_max, or -ENOMEM. A failed write leaves the slot as
 * it was. @gfp must not sleep.
 */
int ccs_slot_write(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		   const void *page, gfp_t gfp);

/* Returns 0, or -EIO if what is stored does not decode. A @use makes it young. */
int ccs_slot_read(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		  void *page, bool use);

void ccs_slots_free(struct ccs_device *dev, u32 slot, u32 count);

#endif
