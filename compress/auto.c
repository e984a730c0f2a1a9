// SPDX-License-Identifier: GPL-2.0-only
/*
 * Choosing a codec for each page. A look decides. It is wrong about some kinds of
 * data, such as UTF-16, packed records and noise that repeats; but those come in
 * stretches. So now and then the byte codec is tried as well, and if it does much
 * better, it gets the pages that follow.
 */
#include <linux/mm.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "auto.h"
#include "look.h"
#include "skim.h"
#include "wk.h"

#define DOUBT_MAX	128
#define POOR_DOUBT	8
#define POOR		(PAGE_SIZE * 5 / 8)
#define TRUSTED_PAGES	32

/* The byte codec has to save this part more, since it takes longer. */
#define MUCH_BETTER	4
#define BETTER_THAN_RAW	8

/**
 * struct ccs_auto - one caller's state
 * @doubt: grows with each page that the byte codec is not tried on.
 * @trust: so many more pages go to the byte codec, whatever they look like.
 * @skim: the byte codec's memory.
 * @spare: what it makes of a page on trial.
 * @wk: wk's memory.
 */
struct ccs_auto {
	unsigned int doubt;
	unsigned int trust;
	struct ccs_skim skim;
	u8 spare[CCS_CODEC_BOUND(PAGE_SIZE)];
	u8 wk[CCS_WK_MEMORY(PAGE_SIZE)];
};

size_t ccs_auto_size(void)
{
	return sizeof(struct ccs_auto);
}

struct ccs_auto *ccs_auto_new(void)
{
	return kvzalloc(sizeof(struct ccs_auto), GFP_KERNEL);
}

size_t ccs_auto_encode(struct ccs_auto *state, const void *page, void *dst,
		       enum ccs_codec_id *codec)
{
	enum ccs_look look = ccs_look(page, PAGE_SIZE);
	size_t len, to_beat, other;

	*codec = CCS_LZ4;
	if (look == CCS_STRINGS)
		return ccs_skim_encode(&state->skim, page, dst);
	if (state->trust) {
		state->trust--;
		return ccs_skim_encode(&state->skim, page, dst);
	}

	len = look == CCS_WORDS ? ccs_wk_encode_words(state->wk, page, PAGE_SIZE, dst) : 0;
	to_beat = len ?: PAGE_SIZE;
	state->doubt += to_beat > POOR ? POOR_DOUBT : 1;
	if (state->doubt >= DOUBT_MAX) {
		state->doubt = 0;
		other = ccs_skim_encode(&state->skim, page, state->spare);
		if (other < to_beat - to_beat / (len ? MUCH_BETTER : BETTER_THAN_RAW)) {
			state->trust = TRUSTED_PAGES;
			state->doubt = DOUBT_MAX;
			memcpy(dst, state->spare, other);
			return other;
		}
	}
	*codec = CCS_WK;
	return len;
}
