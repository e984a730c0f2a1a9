// SPDX-License-Identifier: GPL-2.0-only
#include "ccswap/policy/areas.h"
#include "unit.h"

static struct ccs_areas areas;

/* Returns the pages that skip the codec after one more raw page. */
static int skips_after_raw(struct ccs_area *area)
{
	int skips = 0;

	ccs_area_note_codec(area, false);
	while (!ccs_area_try_codec(area))
		EXPECT(++skips, <=, 64);
	return skips;
}

static void codec_skipping_grows_and_is_retried(void)
{
	struct ccs_area *area = ccs_area_find(&areas, 1);
	int i;

	for (i = 0; i < 8; i++)
		EXPECT(skips_after_raw(area), ==, 0);
	for (i = 0; i < 300; i++)
		EXPECT(skips_after_raw(area), ==, 1 << min(i, 6));
	ccs_area_note_codec(area, true);
	EXPECT(skips_after_raw(area), ==, 0);
}

static void only_keys_that_are_not_seen_decay(void)
{
	int i;

	ccs_areas_resize(&areas, 400);
	for (i = 0; i < 100; i++) {
		ccs_area_admit(ccs_area_find(&areas, 1));
		ccs_area_admit(ccs_area_find(&areas, 2));
	}
	for (i = 0; i < 8; i++) {
		ccs_areas_decay(&areas);
		EXPECT(ccs_area_has_credit(ccs_area_find(&areas, 1)), ==, false);
	}
	EXPECT(ccs_area_has_credit(ccs_area_find(&areas, 2)), ==, true);
}

int main(void)
{
	RUN("areas", codec_skipping_grows_and_is_retried);
	RUN("areas", only_keys_that_are_not_seen_decay);
	return exit_status();
}
