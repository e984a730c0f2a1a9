/* SPDX-License-Identifier: GPL-2.0-only */
/* Each of these takes the slot's lock itself, and none sleeps. */
#ifndef CCS_SLOT_H
#define CCS_SLOT_H

#include <linux/gfp.h>

struct ccs_device;
struct ccs_spot;
struct ccs_stream;

/*
 * Returns 0, -ENOMEM, or -ENOSPC if the pool is @full and the page needs room.
 * A failed write leaves the slot as it was. @gfp must not sleep.
 */
int ccs_slot_write(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		   const void *page, gfp_t gfp, bool full);

/*
 * Returns 0, -EIO if what is stored does not decode, or for a page on the
 * backing as ccs_fetch_read(). A @use makes the page young.
 */
int ccs_slot_read(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		  void *page, bool use);

/* Whether @slot is on the backing, and if so where. */
bool ccs_slot_locate(struct ccs_device *dev, u32 slot, struct ccs_spot *spot);

void ccs_slots_free(struct ccs_device *dev, u32 slot, u32 count);

#endif
