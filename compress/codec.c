// SPDX-License-Identifier: GPL-2.0-only
/* The list of codecs. */
#include <linux/errno.h>

#include "codec.h"

const struct ccs_codec *const ccs_codecs[CCS_NR_CODECS] = {
	[CCS_LZ4] = &ccs_lz4,
	[CCS_LZO] = &ccs_lzo,
	[CCS_ZSTD] = &ccs_zstd,
};

/* The codec that "auto" stands for, or -ENOENT if the kernel has none. */
int ccs_codec_best(void)
{
	int id;

	for (id = 0; id < CCS_NR_CODECS; id++)
		if (ccs_codecs[id]->present())
			return id;
	return -ENOENT;
}
