// SPDX-License-Identifier: GPL-2.0-only
#include <linux/string.h>
#include <linux/xxhash.h>

#include "alloc/pool.h"
#include "ccswap/store/group.h"
#include "record.h"

static u64 check_of(const struct ccs_record *record, u64 key, const struct ccs_spot *spot)
{
	u64 granule = ccs_spot_granule(spot);

	return xxh64((const void *)record + sizeof(record->check),
		     sizeof(*record) - sizeof(record->check) + record->len,
		     key ^ (granule << 32 | spot->serial));
}

/* Also clears the padding, so that no stray memory reaches the disk. */
void ccs_record_seal(struct ccs_record *record, u64 key, const struct ccs_spot *spot)
{
	memset(record->data + record->len, 0,
	       ccs_record_size(record) - sizeof(*record) - record->len);
	record->check = check_of(record, key, spot);
}

bool ccs_record_is_sound(const struct ccs_record *record, u64 key, const struct ccs_spot *spot)
{
	return record->len && record->len <= CCS_OBJECT_MAX &&
	       ccs_record_size(record) <= spot->len &&
	       record->check == check_of(record, key, spot);
}

int ccs_record_read(struct ccs_stream *stream, const struct ccs_record *record,
		    struct ccs_entry entry, void *page)
{
	switch (record->state) {
	case CCS_RAW:
		memcpy(page, record->data, PAGE_SIZE);
		return 0;
	case CCS_FAST:
		return ccs_stream_decode(stream, record->codec, record->data, record->len, page,
					 PAGE_SIZE) ? 0 : -EIO;
	case CCS_DENSE:
		entry.codec = record->codec;
		return ccs_group_read(&stream->cache, (const void *)record->data, record->len,
				      entry, page);
	}
	return -EIO;
}
