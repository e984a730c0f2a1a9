/* SPDX-License-Identifier: GPL-2.0-only */
/* Each of these takes the slot's lock itself, and none sleeps. */
#ifndef CCS_SLOT_H
#define CCS_SLOT_H

#include <linux/gfp.h>

struct ccs_area;
struct ccs_device;
struct ccs_hit;
struct ccs_spot;
struct ccs_stream;

/**
 * struct ccs_write - how to store a page
 * @gfp: must not sleep.
 * @full: the pool may not grow.
 * @area: whose page it is, if the policy cares.
 */
struct ccs_write {
	gfp_t gfp;
	bool full;
	struct ccs_area *area;
};

/*
 * Returns 0, -ENOMEM, or -ENOSPC if the pool is full and the page needs room.
 * A failed write leaves the slot as it was.
 */
int ccs_slot_write(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		   const void *page, struct ccs_write how);

/*
 * Returns 0, -EIO if what is stored does not decode, or for a page on the
 * backing as ccs_fetch_read(). @hit is NULL if the page is only being moved.
 */
int ccs_slot_read(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		  void *page, struct ccs_hit *hit);

/* The page has been used, so it is young again. If it is @kept, as a spare copy. */
void ccs_slot_touch(struct ccs_device *dev, u32 slot, bool kept);

/* Whether @slot is on the backing, and if so where. */
bool ccs_slot_locate(struct ccs_device *dev, u32 slot, struct ccs_spot *spot);

void ccs_slots_free(struct ccs_device *dev, u32 slot, u32 count);

#endif
