// SPDX-License-Identifier: GPL-2.0-only
/*
 * Checks that a backing holds only records and zeros, and counts the records.
 *
 * Usage: padding DEVICE
 *
 * The device must have been all zeros, and no segment written twice.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "pattern.h"

#define SEGMENT_BYTES	(64 * PAGE_BYTES)
#define GRANULE		64

/* As in ccswap/backing/record.h. */
struct record {
	uint64_t check;
	uint32_t slot;
	uint32_t len : 24;
	uint32_t kind : 8;
};

static _Alignas(PAGE_BYTES) unsigned char segment[SEGMENT_BYTES];

static size_t count_records(uint64_t start)
{
	size_t at = 0, count = 0, end;

	while (at < SEGMENT_BYTES) {
		const struct record *record = (const void *)&segment[at];

		end = SEGMENT_BYTES;
		if (record->len) {
			at += sizeof(*record) + record->len;
			end = (at + GRANULE - 1) / GRANULE * GRANULE;
			count++;
		}
		if (end > SEGMENT_BYTES)
			errx(1, "segment at %" PRIu64 ": a record runs past its end", start);
		for (; at < end; at++)
			if (segment[at])
				errx(1, "byte %" PRIu64 ": expected 0, got %#x", start + at,
				     segment[at]);
	}
	return count;
}

int main(int argc, char **argv)
{
	uint64_t start = SEGMENT_BYTES;
	size_t count = 0;
	int device;

	if (argc != 2)
		errx(2, "usage: padding DEVICE");
	device = open(argv[1], O_RDONLY | O_DIRECT);
	if (device < 0)
		err(1, "%s", argv[1]);
	while (pread(device, segment, SEGMENT_BYTES, start) == SEGMENT_BYTES) {
		count += count_records(start);
		start += SEGMENT_BYTES;
	}
	printf("%zu\n", count);
	return 0;
}
