/* SPDX-License-Identifier: GPL-2.0-only */
/* Each of these takes the slot's lock itself, and none sleeps. */
#ifndef CCS_SLOT_H
#define CCS_SLOT_H

#include <linux/atomic.h>
#include <linux/gfp.h>

struct ccs_area;
struct ccs_device;
struct ccs_hit;
struct ccs_spot;
struct ccs_stream;

/* It holds while @counter, if there is one, still has @value. */
struct ccs_ticket {
	const atomic_t *counter;
	int value;
};

static inline bool ccs_ticket_holds(struct ccs_ticket ticket)
{
	return !ticket.counter || atomic_read(ticket.counter) == ticket.value;
}

/**
 * struct ccs_write - how to store a page
 * @gfp: must not sleep.
 * @full: the pool may not grow.
 * @not_raw: only if it compresses.
 * @ticket: must hold under the slot's lock.
 * @area: whose page it is, if the policy cares.
 */
struct ccs_write {
	gfp_t gfp;
	bool full;
	bool not_raw;
	struct ccs_ticket ticket;
	struct ccs_area *area;
};

/*
 * Returns 0, -ENOMEM, -ENOSPC if the pool is full and the page needs room, -E2BIG
 * if it may not be raw, or -ESTALE for its ticket. A failed write changes nothing.
 */
int ccs_slot_write(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		   const void *page, struct ccs_write how);

/*
 * Returns 0, -EIO if what is stored does not decode, or for a page on the
 * backing as ccs_fetch_read(). A ghost reads as zeros, and only @hit tells. That
 * is NULL if the page is only being moved.
 */
int ccs_slot_read(struct ccs_device *dev, struct ccs_stream *stream, u32 slot,
		  void *page, struct ccs_hit *hit);

/* The page has been used, so it is young again. If it is @kept, as a spare copy. */
void ccs_slot_touch(struct ccs_device *dev, u32 slot, bool kept);

/* Whether @slot is on the backing, and if so where. */
bool ccs_slot_locate(struct ccs_device *dev, u32 slot, struct ccs_spot *spot);

void ccs_slots_free(struct ccs_device *dev, u32 slot, u32 count);

#endif
