// SPDX-License-Identifier: GPL-2.0-only
/* wk's decoder on any input. The first two bytes choose the length of the output. */
#include "compress/codec.h"
#include "fuzz.h"

#define WORDS_MAX	(2 * PAGE_SIZE / sizeof(u64))

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	void *zeros, *ones;
	size_t out_len;

	if (len < 2)
		return 0;
	out_len = (1 + (data[0] | data[1] << 8) % WORDS_MAX) * sizeof(u64);
	zeros = calloc(1, out_len);
	ones = memset(malloc(out_len), 0xff, out_len);

	/* Whatever is accepted must not let the buffer's old contents through. */
	if (ccs_wk.decode(NULL, data + 2, len - 2, zeros, out_len)) {
		assert(ccs_wk.decode(NULL, data + 2, len - 2, ones, out_len));
		assert(!memcmp(zeros, ones, out_len));
	}
	free(zeros);
	free(ones);
	return 0;
}
