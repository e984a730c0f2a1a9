// SPDX-License-Identifier: GPL-2.0-only
/*
 * The module's codecs and liblz4 on the host.
 *
 * Usage: codecs ROUNDS < PAGES
 * Prints a line for each codec: its name, then for the mean page the nanoseconds to
 * encode it, those to decode it, and its bytes. The codecs take turns over each slice
 * of the pages, and each keeps its best time for the slice.
 */
#include <err.h>
#include <lz4.h>
#include <stdio.h>
#include <time.h>

#include "compress/auto.h"

#define MAX_PAGES	8192
#define SLICE		256
/* As in ccswap/store/slot.c. */
#define WORTH_COMPRESSING (PAGE_SIZE - PAGE_SIZE / 32)

enum { LZ4, AUTO, WK, CONTENDERS };

static const char *const names[CONTENDERS] = { "lz4", "auto", "wk" };

struct object {
	enum ccs_codec_id codec;
	size_t len;	/* 0 if the page is stored raw */
	u8 *data;
};

struct score {
	u64 encode_ns, decode_ns, bytes;
};

static u8 (*pages)[PAGE_SIZE], *pool, *out;
static struct object objects[MAX_PAGES];
static struct score scores[CONTENDERS][MAX_PAGES / SLICE];
static struct ccs_auto *choice;
static void *wk_encoder;

static u64 now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return time.tv_sec * 1000000000ULL + time.tv_nsec;
}

static void encode(int contender, const void *page, struct object *object)
{
	void *dst = object->data;

	object->codec = contender == WK ? CCS_WK : CCS_LZ4;
	if (contender == AUTO)
		object->len = ccs_auto_encode(choice, page, dst, &object->codec);
	else if (contender == WK)
		object->len = ccs_wk.encode(wk_encoder, page, PAGE_SIZE, dst);
	else
		object->len = LZ4_compress_default(page, dst, PAGE_SIZE,
						   CCS_CODEC_BOUND(PAGE_SIZE));
	if (object->len > WORTH_COMPRESSING)
		object->len = 0;
}

static bool decode(const struct object *object, const void *page)
{
	if (!object->len)
		return memcpy(out, page, PAGE_SIZE);
	if (object->codec == CCS_WK)
		return ccs_wk.decode(NULL, object->data, object->len, out, PAGE_SIZE);
	return LZ4_decompress_safe((char *)object->data, (char *)out, object->len, PAGE_SIZE) ==
	       PAGE_SIZE;
}

static void keep_best(u64 *best, u64 start)
{
	*best = min(*best ?: U64_MAX, now() - start);
}

static void take_turn(int contender, size_t first, size_t end, bool check)
{
	struct score *score = &scores[contender][first / SLICE];
	u8 *next = pool;
	u64 start;
	size_t i;

	/* So that the first to have its turn does not fetch the pages for the others. */
	for (i = first; i < end; i++)
		for (size_t at = 0; at < PAGE_SIZE; at += 64)
			(void)READ_ONCE(pages[i][at]);

	start = now();
	for (i = first; i < end; i++) {
		objects[i].data = next;
		encode(contender, pages[i], &objects[i]);
		next += objects[i].len;
	}
	keep_best(&score->encode_ns, start);

	start = now();
	for (i = first; i < end; i++)
		decode(&objects[i], pages[i]);
	keep_best(&score->decode_ns, start);

	for (i = first; check && i < end; i++) {
		if (!decode(&objects[i], pages[i]) || memcmp(out, pages[i], PAGE_SIZE))
			errx(1, "%s did not restore page %zu", names[contender], i);
		score->bytes += objects[i].len ?: PAGE_SIZE;
	}
}

int main(int argc, char **argv)
{
	int rounds = argc == 2 ? atoi(argv[1]) : 0;
	size_t count;

	if (rounds <= 0)
		errx(2, "usage: codecs ROUNDS < PAGES");
	pages = aligned_alloc(PAGE_SIZE, (MAX_PAGES + 1) * PAGE_SIZE);
	out = aligned_alloc(PAGE_SIZE, PAGE_SIZE);
	pool = malloc(SLICE * CCS_CODEC_BOUND(PAGE_SIZE));
	wk_encoder = ccs_wk.new_encoder(0, PAGE_SIZE, GFP_KERNEL);
	if (!pages || !out || !pool || !wk_encoder)
		errx(1, "out of memory");
	count = fread(pages, PAGE_SIZE, MAX_PAGES + 1, stdin);
	if (!count || count > MAX_PAGES)
		errx(2, "expected 1 to %d pages", MAX_PAGES);

	for (int round = 0; round < rounds; round++) {
		/* Afresh, so that every round makes the same choices. */
		choice = ccs_auto_new();
		if (!choice)
			errx(1, "out of memory");
		for (size_t first = 0; first < count; first += SLICE)
			for (int contender = 0; contender < CONTENDERS; contender++)
				take_turn(contender, first, min(first + SLICE, count), !round);
		kvfree(choice);
	}

	for (int contender = 0; contender < CONTENDERS; contender++) {
		struct score sum = {};

		for (int slice = 0; slice < MAX_PAGES / SLICE; slice++) {
			sum.encode_ns += scores[contender][slice].encode_ns;
			sum.decode_ns += scores[contender][slice].decode_ns;
			sum.bytes += scores[contender][slice].bytes;
		}
		printf("%s %f %f %f\n", names[contender], (double)sum.encode_ns / count,
		       (double)sum.decode_ns / count, (double)sum.bytes / count);
	}
	return 0;
}
