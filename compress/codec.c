// SPDX-License-Identifier: GPL-2.0-only
/* The list of codecs. */
#include "codec.h"

const struct ccs_codec *const ccs_codecs[CCS_NR_CODECS] = {
	[CCS_LZ4] = &ccs_lz4,
	[CCS_LZO] = &ccs_lzo,
	[CCS_ZSTD] = &ccs_zstd,
	[CCS_WK] = &ccs_wk,
};

enum ccs_codec_id ccs_codec_best(void)
{
	enum ccs_codec_id id = 0;

	while (!ccs_codecs[id]->present())
		id++;
	return id;
}
