// SPDX-License-Identifier: GPL-2.0-only
/*
 * Round trips of wk, skim and auto. The first byte says how many pages there are, and
 * how often auto sees them. The rest is repeated to fill them.
 */
#include <lz4.h>

#include "compress/auto.h"
#include "compress/skim.h"
#include "fuzz.h"

#define PAGES_MAX	4
/* Enough for auto to try its second codec. */
#define MANY_TURNS	40

static void *copy_of(const void *bytes, size_t len)
{
	return memcpy(malloc(len), bytes, len);
}

static void check(enum ccs_codec_id codec, const void *packed, size_t len, const void *plain,
		  size_t plain_len)
{
	void *in, *out;

	if (!len)
		return;
	in = copy_of(packed, len);
	out = malloc(plain_len);
	if (codec == CCS_WK)
		assert(ccs_wk.decode(NULL, in, len, out, plain_len));
	else
		assert(codec == CCS_LZ4 &&
		       LZ4_decompress_safe(in, out, len, plain_len) == plain_len);
	assert(!memcmp(out, plain, plain_len));
	free(in);
	free(out);
}

static void through_wk(const u8 *plain, size_t len)
{
	void *encoder = ccs_wk.new_encoder(0, len, GFP_KERNEL);
	void *packed = malloc(CCS_CODEC_BOUND(len));

	check(CCS_WK, packed, ccs_wk.encode(encoder, plain, len, packed), plain, len);
	kvfree(encoder);
	free(packed);
}

static void through_skim(const u8 *plain)
{
	u8 *page = copy_of(plain, PAGE_SIZE), *packed = malloc(CCS_CODEC_BOUND(PAGE_SIZE));
	struct ccs_skim skim;

	check(CCS_LZ4, packed, ccs_skim_encode(&skim, page, packed), page, PAGE_SIZE);
	free(page);
	free(packed);
}

static void through_auto(const u8 *plain, size_t pages, size_t turns)
{
	void *packed = malloc(CCS_CODEC_BOUND(PAGE_SIZE));
	struct ccs_auto *state = ccs_auto_new();

	for (size_t turn = 0; turn < turns; turn++) {
		void *page = copy_of(plain + turn % pages * PAGE_SIZE, PAGE_SIZE);
		enum ccs_codec_id codec = CCS_NR_CODECS;
		size_t len = ccs_auto_encode(state, page, packed, &codec);

		check(codec, packed, len, page, PAGE_SIZE);
		free(page);
	}
	kvfree(state);
	free(packed);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	size_t pages, size;
	u8 *plain;

	if (len < 2)
		return 0;
	pages = 1 + data[0] % PAGES_MAX;
	size = pages * PAGE_SIZE;
	plain = malloc(size);
	for (size_t at = 0; at < size; at += len - 1)
		memcpy(plain + at, data + 1, min(len - 1, size - at));

	through_wk(plain, size);
	through_skim(plain);
	through_auto(plain, pages, data[0] >= 0xf0 ? MANY_TURNS : pages);
	free(plain);
	return 0;
}
