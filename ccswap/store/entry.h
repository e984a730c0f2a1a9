/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_ENTRY_H
#define CCS_ENTRY_H

#include <linux/bits.h>
#include <linux/build_bug.h>

#include "alloc/pool.h"

#define CCS_EPOCH_BITS	9
#define CCS_GROUP_BITS	4
#define CCS_GROUP_MAX	((u32)BIT(CCS_GROUP_BITS))

/*
 * A group's pages come from one aligned window of this many slots. So a group
 * needs no list of members and no count: a look at the window finds them.
 */
#define CCS_WINDOW	64

/* An entry knows the length of a record on the backing only in these, rounded up. */
#define CCS_UNIT	((u32)(PAGE_SIZE / 16))

/* What a slot holds, and so what its entry's @place means. */
enum ccs_state {
	CCS_EMPTY,	/* nothing, which reads as zeros */
	CCS_SAME,	/* @place is a 32-bit word that fills the page */
	CCS_SAME_WIDE,	/* @place is a handle to a 64-bit word that does */
	CCS_FAST,	/* @place is a handle to the page, compressed by @codec */
	CCS_RAW,	/* @place is a handle to the page as it is */
	CCS_DENSE,	/* @place is a handle to a group, compressed by @codec */
	CCS_BACKING,	/* one of the last three is on the backing, at @granule */
	CCS_GHOST,	/* a cache has seen the page, and does not have it */
	CCS_NR_STATES
};

/*
 * Who is moving a page. Whatever replaces the page clears this, so a mover
 * that still finds its own name knows that its copy is good. Within a window, a
 * name belongs to one move at a time.
 */
enum ccs_claim {
	CCS_UNCLAIMED,
	CCS_BY_IDLE,
	CCS_BY_WORKER,
	CCS_BY_BATCH,	/* and upwards: one for each write to the backing */
};

/**
 * struct ccs_entry - all that the page table knows about a slot
 * @state: an enum ccs_state.
 * @claim: an enum ccs_claim.
 * @epoch: when it was last used; see age.h.
 * @index: its position in its group; or, for a raw page, 1 if no codec has seen it.
 * @last: the position of the group's last page, alive or not.
 * @kept: it has been swapped in, and this is a spare copy.
 * @codec: an enum ccs_codec_id.
 * @tried: recompressing the page gained nothing; for a ghost, compressing it.
 * @place: where it is.
 * @common: the first six.
 * @units: on the backing, its record's length; see backing/record.h.
 * @granule: where that record starts.
 */
struct ccs_entry {
	union {
		struct {
			u64 state : 3;
			u64 claim : 3;
			u64 epoch : CCS_EPOCH_BITS;
			u64 index : CCS_GROUP_BITS;
			u64 last : CCS_GROUP_BITS;
			u64 kept : 1;
			u64 codec : 3;
			u64 tried : 1;
			u64 place : CCS_HANDLE_BITS;
		};
		struct {
			u64 common : 3 + 3 + CCS_EPOCH_BITS + 2 * CCS_GROUP_BITS + 1;
			u64 units : 8;
			u64 granule : 32;
		};
	};
};

static_assert(sizeof(struct ccs_entry) == 8);

static inline bool ccs_has_handle(struct ccs_entry entry)
{
	return entry.state >= CCS_SAME_WIDE && entry.state <= CCS_DENSE;
}

/* A pooled page is one that could go to the backing. */
static inline bool ccs_is_pooled(struct ccs_entry entry)
{
	return entry.state >= CCS_FAST && entry.state <= CCS_DENSE;
}

/* A cache's ghosts too. */
static inline bool ccs_is_on_disk(struct ccs_entry entry)
{
	return entry.state >= CCS_BACKING;
}

static inline bool ccs_has_age(struct ccs_entry entry)
{
	return entry.state >= CCS_FAST;
}

/* A loose page is stored by itself, and could be recompressed in a group. */
static inline bool ccs_is_loose(struct ccs_entry entry)
{
	return (entry.state == CCS_FAST || entry.state == CCS_RAW) && !entry.tried;
}

/* A raw page that a codec has given up on, or would. */
static inline bool ccs_is_incompressible(struct ccs_entry entry)
{
	return entry.state == CCS_RAW && !entry.index;
}

/* A page's part of its record, which is what it keeps alive in its segment. */
static inline u32 ccs_entry_share(struct ccs_entry entry)
{
	return (entry.units + 1U) * CCS_UNIT / (entry.last + 1U);
}

/* Whether a page on the backing, or a ghost, did not compress. */
static inline bool ccs_is_raw_on_disk(struct ccs_entry entry)
{
	if (entry.state == CCS_GHOST)
		return entry.tried;
	return !entry.index && ccs_entry_share(entry) > PAGE_SIZE;
}

#endif
