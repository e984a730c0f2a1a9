// SPDX-License-Identifier: GPL-2.0-only
#include <linux/random.h>
#include <linux/string.h>
#include <linux/xxhash.h>

#include "alloc/pool.h"
#include "ccswap/store/group.h"
#include "record.h"

static u64 place_of(const struct ccs_spot *spot)
{
	return (u64)ccs_spot_granule(spot) << 32 | spot->serial;
}

static u64 check_of(const struct ccs_record *record, u64 seed, const struct ccs_spot *spot)
{
	return xxh64(&record->header, sizeof(record->header) + record->len, seed ^ place_of(spot));
}

/* The padding is encrypted too, or it would show where records end. */
static u32 encrypted_len(const struct ccs_keys *keys, u32 len)
{
	return ccs_record_size(keys, len) - sizeof(struct ccs_record) - CCS_TAG_SIZE;
}

static void encrypt(struct ccs_record *record, const struct ccs_keys *keys,
		    const struct ccs_spot *spot)
{
	struct ccs_nonce nonce = { .salt = get_random_u64(), .place = place_of(spot) };

	ccs_encrypt(&keys->cipher, &nonce, record->header, record->data,
		    encrypted_len(keys, record->len));
	record->salt = nonce.salt;
	record->header ^= ccs_cipher_mask(&keys->cipher, &nonce);
}

/* Also clears the padding, so that no stray memory reaches the disk. */
void ccs_record_seal(struct ccs_record *record, const struct ccs_keys *keys,
		     const struct ccs_spot *spot)
{
	memset(record->data + record->len, 0,
	       ccs_record_size(keys, record->len) - sizeof(*record) - record->len);
	if (keys->encrypted)
		encrypt(record, keys, spot);
	else
		record->check = check_of(record, keys->seed, spot);
}

static bool fits(u32 len, const struct ccs_keys *keys, const struct ccs_spot *spot)
{
	return len && len <= CCS_OBJECT_MAX && ccs_record_size(keys, len) <= spot->len;
}

static bool decrypt(struct ccs_record *record, const struct ccs_keys *keys,
		    const struct ccs_spot *spot)
{
	struct ccs_nonce nonce = { .salt = record->salt, .place = place_of(spot) };
	struct ccs_record plain = {
		.header = record->header ^ ccs_cipher_mask(&keys->cipher, &nonce)
	};

	if (!fits(plain.len, keys, spot) ||
	    !ccs_decrypt(&keys->cipher, &nonce, plain.header, record->data,
			 encrypted_len(keys, plain.len)))
		return false;
	record->header = plain.header;
	return true;
}

bool ccs_record_unseal(struct ccs_record *record, const struct ccs_keys *keys,
		       const struct ccs_spot *spot)
{
	if (keys->encrypted)
		return decrypt(record, keys, spot);
	return fits(record->len, keys, spot) && record->check == check_of(record, keys->seed, spot);
}

void ccs_record_pad(void *from, size_t len, const struct ccs_keys *keys)
{
	if (keys->encrypted)
		get_random_bytes(from, len);
	else
		memset(from, 0, len);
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
