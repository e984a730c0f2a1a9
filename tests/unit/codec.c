// SPDX-License-Identifier: GPL-2.0-only
/* wk, skim and auto. Every buffer has its exact size, so that ASan sees any overrun. */
#include <lz4.h>

#include "compress/auto.h"
#include "compress/skim.h"
#include "compress/wk.h"
#include "pages.h"
#include "unit.h"

#define GROUP_MAX	16
#define ROUNDS		(BIT(20) / PAGE_SIZE)
/* Enough pages for auto to learn from, and then to be judged on. */
#define STRETCH		512

/* The linker sends calls of the two encoders through here. */
static int skim_calls, wk_calls;

typeof(ccs_skim_encode) __real_ccs_skim_encode;
typeof(ccs_wk_encode_words) __real_ccs_wk_encode_words;

size_t __wrap_ccs_skim_encode(struct ccs_skim *skim, const u8 *page, u8 *dst)
{
	skim_calls++;
	return __real_ccs_skim_encode(skim, page, dst);
}

size_t __wrap_ccs_wk_encode_words(void *encoder, const void *src, size_t len, void *dst)
{
	wk_calls++;
	return __real_ccs_wk_encode_words(encoder, src, len, dst);
}

static void *new_pages(size_t len, enum kind kind)
{
	void *pages = malloc(len);

	fill(pages, len, kind);
	return pages;
}

/* The input is at an odd address, as it may be in the pool. */
static bool decode(enum ccs_codec_id codec, const void *packed, size_t len, void *out,
		   size_t out_len)
{
	char *copy = memcpy(malloc(len + 1) + 1, packed, len);
	bool ok = false;

	if (codec == CCS_WK)
		ok = ccs_wk.decode(NULL, copy, len, out, out_len);
#if BITS_PER_LONG == 64
	if (codec == CCS_LZ4)
		ok = LZ4_decompress_safe(copy, out, len, out_len) == out_len;
#endif
	free(copy - 1);
	return ok;
}

static bool wk_accepts(const void *packed, size_t len, size_t out_len)
{
	void *out = malloc(out_len);
	bool ok = decode(CCS_WK, packed, len, out, out_len);

	free(out);
	return ok;
}

static void decodes_to(const char *subject, enum ccs_codec_id codec, const void *packed,
		       size_t len, const void *plain, size_t plain_len)
{
	void *out = new_pages(plain_len, NOISE);

	EXPECT_FOR(subject, decode(codec, packed, len, out, plain_len), ==, true);
	EXPECT_FOR(subject, memcmp(out, plain, plain_len), ==, 0);
	free(out);
}

/* Returns the bytes that it takes to store @rounds inputs of @len bytes each. */
static size_t wk_round_trips(enum kind kind, size_t len, int rounds)
{
	void *encoder = ccs_wk.new_encoder(0, len, GFP_KERNEL), *plain = malloc(len);
	void *packed = malloc(CCS_CODEC_BOUND(len));
	size_t total = 0;

	while (rounds--) {
		size_t packed_len;

		fill(plain, len, kind);
		packed_len = ccs_wk.encode(encoder, plain, len, packed);
		if (packed_len)
			decodes_to(kind_names[kind], CCS_WK, packed, packed_len, plain, len);
		total += packed_len ?: len;
	}
	kvfree(encoder);
	free(plain);
	free(packed);
	return total;
}

static void wk_restores_pages(void)
{
	for (enum kind kind = 0; kind < NR_KINDS; kind++)
		wk_round_trips(kind, PAGE_SIZE, ROUNDS);
}

static void wk_restores_groups_of_every_size(void)
{
	for (enum kind kind = 0; kind < NR_KINDS; kind++)
		for (int pages = 2; pages <= GROUP_MAX; pages++)
			wk_round_trips(kind, pages * PAGE_SIZE, 1);
}

static void wk_shrinks_what_memory_is_made_of(void)
{
	size_t group = GROUP_MAX * PAGE_SIZE;

	EXPECT(wk_round_trips(SPARSE, PAGE_SIZE, ROUNDS) / ROUNDS, <, PAGE_SIZE / 25);
	EXPECT(wk_round_trips(RECORDS, PAGE_SIZE, ROUNDS) / ROUNDS, <, PAGE_SIZE / 4);
	EXPECT(wk_round_trips(RECORDS, group, 16) / 16, <, group / 4);
}

/* Worked out from the description at the head of wk.c, and not by the encoder. */
static void wk_format_is_as_described(void)
{
	static const u8 packed[] = {
		0x10,					/* data */
		0x2a,
		2, 0x01, 0x02, 0x03,
		0xa1, 0xa2, 0xa3, 0xa4, 0xa5, 0xa6, 0xa7, 0xa8,
		0,
		255,					/* tokens, last first */
		0 + 5 * 0 + 25 * 1 + 75 * 0,
		226,
		4 + 5 * 4 + 25 * 2 + 75 * 1,
		2 + 5 * 1 + 25 * 1 + 75 * 2,
		1 + 5 * 0 + 25 * 2 + 75 * 0,
		1 + 5 * 0 + 25 * 0 + 75 * 0,
		0x88, 0x77, 0x66, 0x55, 0x44, 0x33, 0x22, 0x11,
	};
	u64 words[11 + 31] = {
		0x1122334455667788,
		0x1122334455667798,				/* near */
		0x2a,						/* none */
		0x1122334755667589, 0x1122334455667798, 0x2a,	/* far, by 3, and a run */
		0xa8a7a6a5a4a3a2a1, 0x1122334455667798,		/* none keeps the distance */
		0x2a, 0xa8a7a6a5a4a3a2a1,			/* a run by itself */
	};

	/* Far, by 1, and the longest run. */
	for (int i = 10; i < sizeof(words) / sizeof(*words); i++)
		words[i] = words[9];
	decodes_to("", CCS_WK, packed, sizeof(packed), words, sizeof(words));
}

static void wk_refuses_a_reference_before_the_start(void)
{
	u8 packed[1 + 2 + sizeof(u64)] = { 1, 25, 225 };

	EXPECT(wk_accepts(packed, sizeof(packed), 3 * sizeof(u64)), ==, true);
	packed[0]++;
	EXPECT(wk_accepts(packed, sizeof(packed), 3 * sizeof(u64)), ==, false);
}

static void wk_refuses_data_that_runs_into_the_tokens(void)
{
	u8 packed[1 + 1 + sizeof(u64)] = { 7, 1 };

	EXPECT(wk_accepts(packed, sizeof(packed), 2 * sizeof(u64)), ==, true);
	packed[1]++;
	EXPECT(wk_accepts(packed, sizeof(packed), 2 * sizeof(u64)), ==, false);
}

static void with_wk_outputs(int count, void (*check)(u8 *packed, size_t len))
{
	void *encoder = ccs_wk.new_encoder(0, PAGE_SIZE, GFP_KERNEL), *page = malloc(PAGE_SIZE);
	u8 *packed = malloc(CCS_CODEC_BOUND(PAGE_SIZE));

	for (enum kind kind = 0; count; kind = (kind + 1) % NR_KINDS) {
		size_t len;

		fill(page, PAGE_SIZE, kind);
		len = ccs_wk.encode(encoder, page, PAGE_SIZE, packed);
		if (len) {
			check(packed, len);
			count--;
		}
	}
	kvfree(encoder);
	free(page);
	free(packed);
}

static void resize(u8 *packed, size_t len)
{
	for (size_t off = sizeof(u64); off <= 40 * sizeof(u64); off += sizeof(u64)) {
		EXPECT(wk_accepts(packed, len, PAGE_SIZE - off), ==, false);
		EXPECT(wk_accepts(packed, len, PAGE_SIZE + off), ==, false);
	}
}

static void wk_refuses_any_other_length_of_output(void)
{
	with_wk_outputs(4 * NR_KINDS, resize);
}

/* The format has no checksum, so what is left may by chance be some other page. */
static void cut(u8 *packed, size_t len)
{
	for (size_t left = 0; left < len; left++) {
		bool accepted = wk_accepts(packed, left, PAGE_SIZE);

		accepted |= wk_accepts(packed + len - left, left, PAGE_SIZE);
		if (left <= sizeof(u64))
			EXPECT(accepted, ==, false);
	}
}

static void wk_stays_in_bounds_on_truncated_input(void)
{
	with_wk_outputs(NR_KINDS, cut);
}

/* Whatever is accepted must not let the buffer's old contents through. */
static void decode_over_two_backgrounds(const u8 *packed, size_t len, size_t out_len)
{
	void *zeros = calloc(1, out_len), *ones = memset(malloc(out_len), 0xff, out_len);

	if (decode(CCS_WK, packed, len, zeros, out_len)) {
		EXPECT(decode(CCS_WK, packed, len, ones, out_len), ==, true);
		EXPECT(memcmp(zeros, ones, out_len), ==, 0);
	}
	free(zeros);
	free(ones);
}

static void mutate(u8 *packed, size_t len)
{
	for (int i = 0; i < 50; i++) {
		size_t at = random_below(len);
		u8 was = packed[at];

		packed[at] = random_below(256);
		decode_over_two_backgrounds(packed, len, PAGE_SIZE);
		if (random_below(10))
			packed[at] = was;
	}
}

static void wk_stays_in_bounds_on_mutated_input(void)
{
	with_wk_outputs(ROUNDS, mutate);
}

/* Short outputs, since random tokens seldom get as far as the end of a page. */
static void wk_stays_in_bounds_on_random_input(void)
{
	u8 packed[64];

	for (int i = 0; i < 100000; i++) {
		size_t len = random_below(sizeof(packed) + 1);

		fill(packed, sizeof(packed), i % 2 ? NOISE : INTEGERS);
		decode_over_two_backgrounds(packed, len, (1 + random_below(40)) * sizeof(u64));
	}
}

static atomic_t scribbles, stop_scribbling;

static void *scribble(void *page)
{
	u64 *words = page;

	seed_thread(1);
	while (!stop_scribbling) {
		u32 at = random_below(PAGE_SIZE / sizeof(u64));

		WRITE_ONCE(words[at], random_below(2) ? 0 : random_word() >> at % 64);
		scribbles++;
	}
	return NULL;
}

static void encoders_survive_a_page_that_changes(void)
{
	void *encoder = ccs_wk.new_encoder(0, PAGE_SIZE, GFP_KERNEL);
	void *page = new_pages(PAGE_SIZE, RECORDS), *packed = malloc(CCS_CODEC_BOUND(PAGE_SIZE));
	struct ccs_skim *skim = malloc(sizeof(*skim));
	pthread_t thread;

	EXPECT(pthread_create(&thread, NULL, scribble, page), ==, 0);
	/* With one CPU the threads seldom overlap, so the rounds have a limit too. */
	for (int round = 0, raced = 0; raced < 2000 && round < 100 * ROUNDS; round++) {
		int before = scribbles;
		size_t len = ccs_wk.encode(encoder, page, PAGE_SIZE, packed);

		raced += len && scribbles != before;
		if (len)
			EXPECT(wk_accepts(packed, len, PAGE_SIZE), ==, true);
		EXPECT(ccs_skim_encode(skim, page, packed), <=, CCS_CODEC_BOUND(PAGE_SIZE));
	}
	stop_scribbling = true;
	pthread_join(thread, NULL);
	kvfree(encoder);
	free(page);
	free(packed);
	free(skim);
}

/* The 32-bit build has no liblz4, so there only the bounds of such output are checked. */
static void check_page(enum kind kind, enum ccs_codec_id codec, const void *packed, size_t len,
		       const void *page)
{
	if (codec != CCS_LZ4 || BITS_PER_LONG == 64)
		decodes_to(kind_names[kind], codec, packed, len, page, PAGE_SIZE);
}

static void skim_writes_blocks_for_lz4(void)
{
	void *page = malloc(PAGE_SIZE), *packed = malloc(CCS_CODEC_BOUND(PAGE_SIZE));
	struct ccs_skim *skim = malloc(sizeof(*skim));

	for (int i = 0; i < NR_KINDS * ROUNDS; i++) {
		enum kind kind = i % NR_KINDS;
		size_t len;

		fill(page, PAGE_SIZE, kind);
		len = ccs_skim_encode(skim, page, packed);
		check_page(kind, CCS_LZ4, packed, len, page);
		if (kind == TEXT)
			EXPECT(len, <, PAGE_SIZE / 2);
	}
	free(page);
	free(packed);
	free(skim);
}

/* How many pages went each way. */
struct fates {
	int raw, wk, lz4;
};

/* The counts of calls start afresh. */
static struct fates feed(struct ccs_auto *state, enum kind kind, int pages)
{
	void *page = malloc(PAGE_SIZE), *packed = malloc(CCS_CODEC_BOUND(PAGE_SIZE));
	struct fates fates = {};

	skim_calls = 0;
	wk_calls = 0;
	while (pages--) {
		enum ccs_codec_id codec = CCS_NR_CODECS;
		size_t len;

		fill(page, PAGE_SIZE, kind);
		len = ccs_auto_encode(state, page, packed, &codec);
		if (len)
			check_page(kind, codec, packed, len, page);
		fates.raw += !len;
		fates.wk += len && codec == CCS_WK;
		fates.lz4 += len && codec == CCS_LZ4;
	}
	free(page);
	free(packed);
	return fates;
}

static struct fates feed_afresh(enum kind kind)
{
	struct ccs_auto *state = ccs_auto_new();
	struct fates fates = feed(state, kind, STRETCH);

	kvfree(state);
	return fates;
}

static void auto_restores_pages_in_any_order(void)
{
	struct ccs_auto *state = ccs_auto_new();

	for (int i = 0; i < ROUNDS; i++) {
		enum kind kind = random_below(NR_KINDS);

		feed(state, kind, 1 + random_below(40));
	}
	kvfree(state);
}

static void auto_gives_up_on_noise_mostly_without_trying(void)
{
	EXPECT(feed_afresh(NOISE).raw, >, STRETCH * 95 / 100);
	EXPECT(wk_calls + skim_calls, <, STRETCH / 8);
}

static void auto_tries_one_codec_on_text(void)
{
	EXPECT(feed_afresh(TEXT).lz4, ==, STRETCH);
	EXPECT(skim_calls, ==, STRETCH);
	EXPECT(wk_calls, ==, 0);
}

static void auto_sends_records_to_wk(void)
{
	EXPECT(feed_afresh(RECORDS).wk, >, STRETCH * 9 / 10);
	EXPECT(skim_calls, <, STRETCH / 10);
}

static void auto_learns_from_neighbours_and_forgets(enum kind kind)
{
	struct ccs_auto *state = ccs_auto_new();

	feed(state, kind, STRETCH);
	EXPECT(feed(state, kind, STRETCH).lz4, >, STRETCH * 9 / 10);
	EXPECT(wk_calls, <, STRETCH / 10);
	EXPECT(feed(state, RECORDS, STRETCH).wk, >, STRETCH * 3 / 4);
	kvfree(state);
}

static void auto_learns_utf16(void)
{
	auto_learns_from_neighbours_and_forgets(UTF16);
}

static void auto_learns_noise_that_repeats(void)
{
	auto_learns_from_neighbours_and_forgets(REPEATED_NOISE);
}

int main(void)
{
	RUN("codec", wk_restores_pages);
	RUN("codec", wk_restores_groups_of_every_size);
	RUN("codec", wk_shrinks_what_memory_is_made_of);
	RUN("codec", wk_format_is_as_described);
	RUN("codec", wk_refuses_a_reference_before_the_start);
	RUN("codec", wk_refuses_data_that_runs_into_the_tokens);
	RUN("codec", wk_refuses_any_other_length_of_output);
	RUN("codec", wk_stays_in_bounds_on_truncated_input);
	RUN("codec", wk_stays_in_bounds_on_mutated_input);
	RUN("codec", wk_stays_in_bounds_on_random_input);
	RUN("codec", encoders_survive_a_page_that_changes);
	RUN("codec", skim_writes_blocks_for_lz4);
	RUN("codec", auto_restores_pages_in_any_order);
	RUN("codec", auto_gives_up_on_noise_mostly_without_trying);
	RUN("codec", auto_tries_one_codec_on_text);
	RUN("codec", auto_sends_records_to_wk);
	RUN("codec", auto_learns_utf16);
	RUN("codec", auto_learns_noise_that_repeats);
	return exit_status();
}
