// SPDX-License-Identifier: GPL-2.0-only
/*
 * Direct I/O on a block device, in pages of known contents.
 *
 * Usage: blocks DEVICE [STEP FIRST COUNT [PATTERN SEED]]...
 *
 * Steps follow each other in one process, which locks its memory, so they can
 * go on when the device has taken all the rest.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "pattern.h"

#define BATCH_PAGES 64

struct range {
	uint64_t first, end;
	enum pattern pattern;
	uint64_t seed;
};

static int device;
static char *buffer;

static bool write_pages(const struct range *r, uint64_t first, size_t count)
{
	ssize_t bytes = count * PAGE_BYTES;

	for (size_t i = 0; i < count; i++)
		pattern_fill(buffer + i * PAGE_BYTES, r->pattern, first + i, r->seed);
	return pwrite(device, buffer, bytes, first * PAGE_BYTES) == bytes;
}

static void read_pages(uint64_t first, size_t count)
{
	ssize_t bytes = count * PAGE_BYTES;

	/* A read that leaves the buffer alone must not pass. */
	memset(buffer, 0xa5, bytes);
	if (pread(device, buffer, bytes, first * PAGE_BYTES) != bytes)
		err(1, "read of page %" PRIu64, first);
}

static size_t batch_at(const struct range *r, uint64_t page)
{
	return r->end - page < BATCH_PAGES ? r->end - page : BATCH_PAGES;
}

static void write_range(const struct range *r)
{
	for (uint64_t page = r->first; page < r->end; page += BATCH_PAGES)
		if (!write_pages(r, page, batch_at(r, page)))
			err(1, "write of page %" PRIu64, page);
}

static void check_range(const struct range *r)
{
	for (uint64_t page = r->first; page < r->end; page += BATCH_PAGES) {
		read_pages(page, batch_at(r, page));
		for (size_t i = 0; i < batch_at(r, page); i++)
			pattern_check(buffer + i * PAGE_BYTES, r->pattern, page + i, r->seed);
	}
}

/* Writes each page once, in an order that follows from the seed. */
static void scatter(const struct range *r)
{
	uint64_t count = r->end - r->first, dice = r->seed;
	uint64_t *left = calloc(count, sizeof(*left));

	if (!left)
		err(1, "no memory");
	for (uint64_t i = 0; i < count; i++)
		left[i] = r->first + i;
	while (count) {
		uint64_t *pick = &left[next_random(&dice) % count];

		if (!write_pages(r, *pick, 1))
			err(1, "write of page %" PRIu64, *pick);
		*pick = left[--count];
	}
	free(left);
}

/* A page may fail to read, but may not read wrong. */
static void count_unreadable(const struct range *r)
{
	uint64_t count = 0;

	for (uint64_t page = r->first; page < r->end; page++) {
		memset(buffer, 0xa5, PAGE_BYTES);
		if (pread(device, buffer, PAGE_BYTES, page * PAGE_BYTES) == PAGE_BYTES)
			pattern_check(buffer, r->pattern, page, r->seed);
		else if (errno == EIO)
			count++;
		else
			err(1, "read of page %" PRIu64, page);
	}
	printf("%" PRIu64 "\n", count);
}

static void write_until_refused(const struct range *r)
{
	for (uint64_t page = r->first; page < r->end; page += BATCH_PAGES)
		if (!write_pages(r, page, batch_at(r, page)))
			return;
	errx(1, "expected a write to fail, but all succeeded");
}

/* Page by page, until a write fails. That one must leave the old contents. */
static void overwrite_until_refused(const struct range *r)
{
	uint64_t old[PAGE_WORDS];

	for (uint64_t page = r->first; page < r->end; page++) {
		read_pages(page, 1);
		memcpy(old, buffer, PAGE_BYTES);
		if (write_pages(r, page, 1))
			continue;
		read_pages(page, 1);
		if (memcmp(old, buffer, PAGE_BYTES))
			errx(1, "page %" PRIu64 ": a failed write changed its contents", page);
		return;
	}
	errx(1, "expected an overwrite to fail, but all succeeded");
}

static void erase(unsigned long request, uint64_t first, uint64_t end)
{
	uint64_t bytes[] = { first * PAGE_BYTES, (end - first) * PAGE_BYTES };

	if (ioctl(device, request, bytes))
		err(1, "erasing from page %" PRIu64, first);
}

static void discard(const struct range *r)
{
	erase(BLKDISCARD, r->first, r->end);
}

static void write_zeroes(const struct range *r)
{
	erase(BLKZEROOUT, r->first, r->end);
}

/* Leaves holes all over the pool, and no part of it empty. */
static void discard_odd(const struct range *r)
{
	for (uint64_t page = r->first | 1; page < r->end; page += 2)
		erase(BLKDISCARD, page, page + 1);
}

static void check_even(const struct range *r)
{
	for (uint64_t page = r->first; page < r->end; page += BATCH_PAGES) {
		read_pages(page, batch_at(r, page));
		for (size_t i = 0; i < batch_at(r, page); i++) {
			enum pattern pattern = (page + i) % 2 ? PATTERN_ZERO : r->pattern;

			pattern_check(buffer + i * PAGE_BYTES, pattern, page + i, r->seed);
		}
	}
}

static const struct step {
	const char *name;
	void (*run)(const struct range *r);
	bool has_pattern;
} steps[] = {
	{ "write", write_range, true },
	{ "check", check_range, true },
	{ "scatter", scatter, true },
	{ "count-unreadable", count_unreadable, true },
	{ "write-until-refused", write_until_refused, true },
	{ "overwrite-until-refused", overwrite_until_refused, true },
	{ "check-even", check_even, true },
	{ "discard", discard, false },
	{ "discard-odd", discard_odd, false },
	{ "write-zeroes", write_zeroes, false },
	{},
};

/* Returns how many of the arguments the step took. */
static int take_step(int argc, char **argv)
{
	const struct step *step = steps;
	struct range r = {};
	int taken;

	while (step->name && strcmp(step->name, argv[0]))
		step++;
	taken = step->has_pattern ? 5 : 3;
	if (!step->name || argc < taken)
		errx(2, "bad step '%s'", argv[0]);

	r.first = strtoull(argv[1], NULL, 0);
	r.end = r.first + strtoull(argv[2], NULL, 0);
	if (step->has_pattern) {
		r.pattern = pattern_named(argv[3]);
		r.seed = strtoull(argv[4], NULL, 0);
	}
	step->run(&r);
	return taken;
}

int main(int argc, char **argv)
{
	if (argc < 3)
		errx(2, "usage: blocks DEVICE [STEP FIRST COUNT [PATTERN SEED]]...");
	device = open(argv[1], O_RDWR | O_DIRECT);
	if (device < 0)
		err(1, "%s", argv[1]);
	buffer = aligned_alloc(PAGE_BYTES, BATCH_PAGES * PAGE_BYTES);
	if (!buffer || mlockall(MCL_CURRENT))
		err(1, "no memory");

	for (int i = 2; i < argc;)
		i += take_step(argc - i, argv + i);
	return 0;
}
