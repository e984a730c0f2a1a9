/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_STREAM_H
#define CCS_STREAM_H

#include <linux/spinlock.h> /* first: on arm64 and PREEMPT_RT, local_lock.h needs it */
#include <linux/local_lock.h>

#include "compress/codec.h"
#include "group.h"

/**
 * struct ccs_stream - one CPU's working memory, shared by all devices
 * @lock: taken by ccs_stream_get().
 * @plain: a page, for one that a request has in pieces, or may change.
 * @packed: a compressed page or group on its way to or from the pool.
 * @cache: the groups that it last decoded.
 * @choice: for compressor=auto.
 * @encoders: for each codec that has been enabled.
 * @decoders: likewise.
 */
struct ccs_stream {
	local_lock_t lock;
	void *plain;
	void *packed;
	struct ccs_group_cache cache;
	struct ccs_auto *choice;
	void *encoders[CCS_NR_CODECS];
	void *decoders[CCS_NR_CODECS];
};

int ccs_streams_init(void);
void ccs_streams_exit(void);

/* Before a codec's first use. Sleeps; lasts until the module is unloaded. */
int ccs_streams_enable(enum ccs_codec_id id);

/* The RAM that they all take. Sleeps. */
u64 ccs_streams_bytes(void);

/* The caller must not sleep in between. */
struct ccs_stream *ccs_stream_get(void);
void ccs_stream_put(void);

/* Compress a page into stream->packed. Returns the length, or 0 on failure. */
static inline size_t ccs_stream_encode(struct ccs_stream *stream, enum ccs_codec_id id,
				       const void *page)
{
	return ccs_codecs[id]->encode(stream->encoders[id], page, PAGE_SIZE, stream->packed);
}

static inline bool ccs_stream_decode(struct ccs_stream *stream, enum ccs_codec_id id,
				     const void *src, size_t len, void *dst,
				     size_t dst_len)
{
	return ccs_codecs[id]->decode(stream->decoders[id], src, len, dst, dst_len);
}

#endif
