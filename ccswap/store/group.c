// SPDX-License-Identifier: GPL-2.0-only
#include <linux/atomic.h>
#include <linux/minmax.h>
#include <linux/overflow.h>
#include <linux/string.h>

#include "compress/look.h"
#include "group.h"

static atomic64_t last_serial;

size_t ccs_group_encode(struct ccs_group *group, enum ccs_codec_id codec, void *encoder,
			void *scratch, const void *pages, unsigned int count)
{
	size_t len = count * PAGE_SIZE;

	group->wk_len = 0;
	if (scratch && codec == CCS_ZSTD && ccs_look_for_pointers(pages, len)) {
		void *words = scratch + CCS_WK_MEMORY(len);

		group->wk_len = ccs_wk_encode_words(scratch, pages, len, words);
		if (group->wk_len) {
			pages = words;
			len = group->wk_len;
		}
	}
	len = ccs_codecs[codec]->encode(encoder, pages, len, group->data);
	group->serial = atomic64_inc_return(&last_serial);
	return len ? struct_size(group, data, len) : 0;
}

/* The way that has @serial, or else the one to replace. */
static int find_way(struct ccs_group_cache *cache, u64 serial)
{
	int way;

	for (way = 0; way < CCS_GROUP_WAYS - 1; way++)
		if (cache->ways[way].serial == serial)
			break;
	return way;
}

bool ccs_group_is_cached(struct ccs_group_cache *cache, u64 serial)
{
	return cache->ways[find_way(cache, serial)].serial == serial;
}

static int decode(struct ccs_group_cache *cache, const struct ccs_group *group, size_t len,
		  struct ccs_entry member, void *pages)
{
	size_t bytes = (member.last + 1) * PAGE_SIZE;
	enum ccs_codec_id codec = member.codec;
	const void *data = group->data;

	len -= sizeof(*group);
	if (group->wk_len) {
		if (group->wk_len > bytes ||
		    !ccs_codecs[codec]->decode(cache->decoders[codec], data, len, cache->words,
					       group->wk_len))
			return -EIO;
		codec = CCS_WK;
		data = cache->words;
		len = group->wk_len;
	}
	if (!ccs_codecs[codec]->decode(cache->decoders[codec], data, len, pages, bytes))
		return -EIO;
	return 0;
}

int ccs_group_read(struct ccs_group_cache *cache, const struct ccs_group *group, size_t len,
		   struct ccs_entry member, void *page)
{
	struct ccs_decoded *ways = cache->ways;
	int way;

	if (!member.last)
		return decode(cache, group, len, member, page);

	for (way = find_way(cache, group->serial); way; way--)
		swap(ways[way], ways[way - 1]);
	if (ways->serial != group->serial) {
		ways->serial = 0;
		if (decode(cache, group, len, member, ways->pages))
			return -EIO;
		ways->serial = group->serial;
	}
	memcpy(page, ways->pages + member.index * PAGE_SIZE, PAGE_SIZE);
	return 0;
}
