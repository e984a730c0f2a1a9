// SPDX-License-Identifier: GPL-2.0-only
/*
 * Races on the first slot of a block device.
 *
 * Usage: slot-race DEVICE writers|scribble ROUNDS [PAUSE]
 *
 * writers:  two writers and a discard; each read finds one value, whole.
 *           Each of the three rests for up to PAUSE milliseconds in a round.
 * scribble: the buffer changes during the write; the slot must still read.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "pattern.h"

/* One for each way in which a page is stored, and what a discard leaves. */
static const enum pattern patterns[] = {
	PATTERN_SPARSE, PATTERN_RANDOM, PATTERN_SAME, PATTERN_RAMP, PATTERN_ZERO,
};

#define VALUES (sizeof(patterns) / sizeof(*patterns))

static _Alignas(PAGE_BYTES) uint64_t values[VALUES][PAGE_WORDS];
static int device;
static unsigned long rounds, pause_us;
static atomic_bool finished;

static void write_slot(const void *page)
{
	if (pwrite(device, page, PAGE_BYTES, 0) != PAGE_BYTES)
		err(1, "write");
}

static void read_slot(void *page)
{
	if (pread(device, page, PAGE_BYTES, 0) != PAGE_BYTES)
		err(1, "read");
}

static void check_whole(void)
{
	_Alignas(PAGE_BYTES) uint64_t page[PAGE_WORDS];

	read_slot(page);
	for (size_t i = 0; i < VALUES; i++)
		if (!memcmp(page, values[i], PAGE_BYTES))
			return;
	errx(1, "expected a value that was written, got %016" PRIx64 "...%016" PRIx64, page[0],
	     page[PAGE_WORDS - 1]);
}

/* A move needs the slot to stay as it is for a while. */
static void rest(void)
{
	if (pause_us) {
		usleep(random() % pause_us);
		check_whole();
	}
}

static void *writer(void *first_value)
{
	for (unsigned long round = 0; round < rounds; round++) {
		write_slot(values[(uintptr_t)first_value + round % 2]);
		check_whole();
		rest();
	}
	return NULL;
}

static pthread_t start(void *(*function)(void *), void *argument)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, function, argument))
		errx(1, "no thread");
	return thread;
}

static void race_writers(void)
{
	pthread_t one = start(writer, (void *)0), other = start(writer, (void *)2);
	uint64_t range[] = { 0, PAGE_BYTES };

	for (unsigned long round = 0; round < rounds; round++) {
		if (ioctl(device, BLKDISCARD, range))
			err(1, "discard");
		check_whole();
		rest();
	}
	pthread_join(one, NULL);
	pthread_join(other, NULL);
}

static void *scribbler(void *page)
{
	for (size_t i = 0; !finished; i++)
		memcpy(page, values[i % VALUES], PAGE_BYTES);
	return NULL;
}

static void race_scribbler(void)
{
	_Alignas(PAGE_BYTES) uint64_t page[PAGE_WORDS] = {}, copy[PAGE_WORDS];
	pthread_t thread = start(scribbler, page);

	for (unsigned long round = 0; round < rounds; round++) {
		write_slot(page);
		read_slot(copy);
	}
	finished = true;
	pthread_join(thread, NULL);
}

int main(int argc, char **argv)
{
	if (argc != 4 && argc != 5)
		errx(2, "usage: slot-race DEVICE writers|scribble ROUNDS [PAUSE]");
	device = open(argv[1], O_RDWR | O_DIRECT);
	if (device < 0)
		err(1, "%s", argv[1]);
	rounds = strtoul(argv[3], NULL, 0);
	if (argc == 5)
		pause_us = strtoul(argv[4], NULL, 0) * 1000;
	for (size_t i = 0; i < VALUES; i++)
		pattern_fill(values[i], patterns[i], 256, i);

	if (!strcmp(argv[2], "writers"))
		race_writers();
	else if (!strcmp(argv[2], "scribble"))
		race_scribbler();
	else
		errx(2, "no race '%s'", argv[2]);
	return 0;
}
