/* SPDX-License-Identifier: GPL-2.0-only */
/* These take the slot's lock themselves, and do not sleep. */
#ifndef CCS_SLOT_H
#define CCS_SLOT_H

#include <linux/atomic.h>
#include <linux/gfp.h>

#include "entry.h"
#include "history.h"
#include "owner.h"
#include "store.h"
#include "stream.h"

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
 * struct ccs_encoded - a page that is ready to be stored; it starts as zeros
 * @entry: its state and codec.
 * @data: the bytes for the pool, which last until the stream is put.
 * @len: how many; 0 if @entry says it all.
 * @word: what fills the page, if it is all the same.
 * @oldest: it is to enter the pool as the first to leave.
 */
struct ccs_encoded {
	struct ccs_entry entry;
	const void *data;
	size_t len;
	u64 word;
	bool oldest;
};

/**
 * struct ccs_write - how to store a page
 * @owner: whose it is.
 * @charge: its RAM is to count against that cgroup.
 * @gfp: must not sleep.
 * @full: the pool may not grow.
 * @not_raw: only if it compresses.
 * @ticket: must hold under the slot's lock.
 */
struct ccs_write {
	struct ccs_owner *owner;
	bool charge;
	gfp_t gfp;
	bool full;
	bool not_raw;
	struct ccs_ticket ticket;
};

enum ccs_encoding {
	CCS_ENCODE_RAW,		/* it is not expected to compress */
	CCS_ENCODE_NONE,	/* it may, but that is not worth the time */
	CCS_ENCODE_FAST,
	CCS_ENCODE_DENSE,	/* needs zstd to have been enabled */
};

/* Whether @slot's costs are measured. The odd stride keeps step with nothing in memory. */
static inline bool ccs_slot_is_sampled(u32 slot)
{
	return slot % 15 == 0;
}

/* Returns whether one word fills @page, and if so encodes it as that. */
bool ccs_encode_same(struct ccs_encoded *out, const u64 *page);

/* A page that does not compress is left raw. */
void ccs_encode(struct ccs_store *store, struct ccs_encoded *out, struct ccs_stream *stream,
		u32 slot, const void *page, enum ccs_encoding encoding);

/*
 * Returns 0, -ENOMEM, -ENOSPC if the pool is full and the page needs room, or -ESTALE
 * for its ticket. A failed write changes nothing.
 */
int ccs_slot_write(struct ccs_store *store, u32 slot, struct ccs_encoded *new,
		   const struct ccs_write *how);

/*
 * Returns 0, -EIO if what is stored does not decode, or -EREMOTE if the page
 * is on the backing. A ghost reads as zeros, and only @hit tells. That
 * is NULL if the page is only being moved.
 */
int ccs_slot_read(struct ccs_store *store, struct ccs_stream *stream, u32 slot,
		  void *page, struct ccs_hit *hit);

/* Its page has been read from the backing. */
void ccs_slot_note_read(struct ccs_store *store, u32 slot);

/* The page has been used, so it is young again. If it is @kept, as a spare copy. */
void ccs_slot_touch(struct ccs_store *store, u32 slot, bool kept);

void ccs_slots_free(struct ccs_store *store, u32 slot, u32 count);

/* Once nothing stores pages any more. This one may reschedule. */
void ccs_slots_free_all(struct ccs_store *store);

#endif
