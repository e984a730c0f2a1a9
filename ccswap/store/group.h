/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A group is several pages compressed as one. Reading any of them decodes them
 * all, so each CPU keeps the last few groups decoded.
 */
#ifndef CCS_GROUP_H
#define CCS_GROUP_H

#include "compress/codec.h"
#include "compress/wk.h"
#include "entry.h"

#define CCS_GROUP_BYTES	(CCS_GROUP_MAX * PAGE_SIZE)
#define CCS_GROUP_WAYS	4

/* Its codec and its number of pages are in its members' entries. */
struct ccs_group {
	u64 serial;	/* never 0 and never reused, so a cached copy cannot go stale */
	u32 wk_len;	/* unless 0, @data decodes to so many bytes of wk, not to the pages */
	u8 data[];
} __packed __aligned(4);

#define CCS_GROUP_BOUND(bytes)	(sizeof(struct ccs_group) + CCS_CODEC_BOUND(bytes))

/**
 * struct ccs_group_cache - one CPU's memory for reading groups
 * @decoders: each codec's, lent by its owner.
 * @words: a group that has yet to be decoded by wk.
 * @ways: decoded groups, most recently used first.
 */
struct ccs_group_cache {
	void *const *decoders;
	void *words;
	struct ccs_decoded {
		u64 serial;
		void *pages;
	} ways[CCS_GROUP_WAYS];
};

/* Room for wk's memory and its output. */
#define CCS_GROUP_SCRATCH(bytes)	(CCS_WK_MEMORY(bytes) + CCS_CODEC_BOUND(bytes))

/*
 * Returns the length of @group, or 0 on failure. Given @scratch, pages that are full
 * of pointers go through wk first, since zstd finds no use for a near miss.
 */
size_t ccs_group_encode(struct ccs_group *group, enum ccs_codec_id codec, void *encoder,
			void *scratch, const void *pages, unsigned int count);

bool ccs_group_is_cached(struct ccs_group_cache *cache, u64 serial);

/*
 * Copy @member out of @group. If that is cached, only its serial is looked at.
 * Returns 0, or -EIO if it does not decode.
 */
int ccs_group_read(struct ccs_group_cache *cache, const struct ccs_group *group, size_t len,
		   struct ccs_entry member, void *page);

#endif
