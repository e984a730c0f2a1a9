/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A record is a pool object as it lies on the backing. It is no lasting format:
 * its check depends on secrets that die with the device.
 */
#ifndef CCS_RECORD_H
#define CCS_RECORD_H

#include <linux/align.h>
#include <linux/math.h>
#include <linux/minmax.h>

#include "ccswap/store/entry.h"
#include "ccswap/store/stream.h"
#include "cipher.h"
#include "space.h"

/* Records start at multiples of this, which an entry counts in 32 bits. */
#define CCS_GRANULE		64
#define CCS_SEGMENT_GRANULES	(CCS_SEGMENT_SIZE / CCS_GRANULE)
#define CCS_BACKING_MAX		((u64)CCS_GRANULE << 32)

/**
 * struct ccs_keys - a backing's secrets, so that no record of an earlier one passes
 * @encrypted: which of the two is used.
 * @seed: for a checksum.
 * @cipher: for encryption, whose tag stands in for the checksum.
 */
struct ccs_keys {
	bool encrypted;
	u64 seed;
	struct ccs_cipher cipher;
};

/**
 * struct ccs_record - an object on the backing
 * @check: of all that follows, of its place, and of its segment's serial. So it
 *	also fails for bytes that were right at another time or place.
 * @salt: in its stead, if the record is encrypted. A tag then ends the last granule.
 * @header: the next four as one word.
 * @slot: one of the slots that it was written for.
 * @len: of @data.
 * @state: what the object was in the pool: CCS_FAST, CCS_RAW or CCS_DENSE.
 * @codec: likewise.
 * @data: the object.
 */
struct ccs_record {
	union {
		u64 check;
		u64 salt;
	};
	union {
		u64 header;
		struct {
			u32 slot;
			u32 len : 24;
			u32 state : 4;
			u32 codec : 4;
		};
	};
	u8 data[];
};

/* Where a record is, and which writing of its segment it belongs to. */
struct ccs_spot {
	u32 segment;
	u32 serial;
	u32 offset;
	u32 len;	/* or a little more */
};

/* Make it fit for the disk. Its fields cannot be read afterwards. */
void ccs_record_seal(struct ccs_record *record, const struct ccs_keys *keys,
		     const struct ccs_spot *spot);

/* Undo that, within spot->len bytes. Returns false, having changed nothing, if it is damaged. */
bool ccs_record_unseal(struct ccs_record *record, const struct ccs_keys *keys,
		       const struct ccs_spot *spot);

/* Fill what lies between the last record and the end of its page. */
void ccs_record_pad(void *from, size_t len, const struct ccs_keys *keys);

/* Copy @entry's page out of an unsealed record. Returns 0 or -EIO. */
int ccs_record_read(struct ccs_stream *stream, const struct ccs_record *record,
		    struct ccs_entry entry, void *page);

/* For an object of @len bytes. */
static inline u32 ccs_record_size(const struct ccs_keys *keys, u32 len)
{
	return ALIGN(sizeof(struct ccs_record) + len + (keys->encrypted ? CCS_TAG_SIZE : 0),
		     CCS_GRANULE);
}

static inline u32 ccs_spot_granule(const struct ccs_spot *spot)
{
	return spot->segment * CCS_SEGMENT_GRANULES + spot->offset / CCS_GRANULE;
}

/* Point @entry at the record of @size bytes at @spot. */
static inline void ccs_entry_set_record(struct ccs_entry *entry, u32 size,
					const struct ccs_spot *spot)
{
	entry->state = CCS_BACKING;
	entry->granule = ccs_spot_granule(spot);
	entry->units = DIV_ROUND_UP(size, CCS_UNIT) - 1;
}

static inline u32 ccs_entry_segment(struct ccs_entry entry)
{
	return (u32)entry.granule / CCS_SEGMENT_GRANULES;
}

/* @entry's leaf must be locked, which keeps the segment from being reused. */
static inline struct ccs_spot ccs_entry_spot(struct ccs_space *space, struct ccs_entry entry)
{
	struct ccs_spot spot = {
		.segment = ccs_entry_segment(entry),
		.serial = ccs_space_serial(space, ccs_entry_segment(entry)),
		.offset = (u32)entry.granule % CCS_SEGMENT_GRANULES * CCS_GRANULE,
	};
	u32 end = (ccs_space_pages(space, spot.segment) ?: CCS_SEGMENT_PAGES) * PAGE_SIZE;

	spot.len = min((entry.units + 1U) * CCS_UNIT, end - spot.offset);
	return spot;
}

#endif
