// SPDX-License-Identifier: GPL-2.0-only
/*
 * Races on a cache, in direct I/O of whole sectors.
 *
 * Usage: sectors race|scribble DEVICE ROUNDS [PAUSE]
 *
 * race: writers stamp rising versions on their own sectors, which share pages, while
 *   readers check that none is older than the last write to have ended. Each write is
 *   followed by a rest of up to PAUSE ms (4), or no fill would ever get through.
 * scribble: reads the first pages into a buffer that another thread keeps changing.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "pattern.h"

#define SECTOR		512
#define SECTOR_WORDS	(SECTOR / sizeof(uint64_t))
#define SECTORS		(8 * PAGE_BYTES / SECTOR)
#define BYTES		(SECTORS * SECTOR)
#define WRITERS		2
#define READERS		3

static _Atomic uint64_t written[SECTORS];
static atomic_bool done;
static uint64_t rounds, pause_ms = 4;
static int device;

static void *buffer(void)
{
	return aligned_alloc(PAGE_BYTES, BYTES) ?: (err(1, "no memory"), NULL);
}

static void stamp(uint64_t *words, size_t sector, uint64_t version)
{
	for (size_t i = 0; i < SECTOR_WORDS; i++)
		words[i] = i % 8 ? sector : version;
	if (pwrite(device, words, SECTOR, sector * SECTOR) != SECTOR)
		err(1, "writing sector %zu", sector);
	written[sector] = version;
}

static void *write_own(void *number)
{
	uint64_t state = (uintptr_t)number, *words = buffer();

	for (uint64_t version = 1; version <= rounds; version++) {
		size_t row = next_random(&state) % (SECTORS / WRITERS);

		stamp(words, row * WRITERS + (uintptr_t)number, version);
		usleep(next_random(&state) % (pause_ms * 1000 + 1));
	}
	return NULL;
}

static void *read_any(void *number)
{
	uint64_t state = (uintptr_t)number, *words = buffer(), least[SECTORS];

	while (!done) {
		size_t first = next_random(&state) % SECTORS;
		size_t count = 1 + next_random(&state) % (SECTORS - first);

		for (size_t i = 0; i < count; i++)
			least[i] = written[first + i];
		if (pread(device, words, count * SECTOR, first * SECTOR) != (ssize_t)count * SECTOR)
			err(1, "reading sector %zu", first);
		for (size_t i = 0; i < count; i++) {
			uint64_t *sector = words + i * SECTOR_WORDS;

			if (sector[0] < least[i] || sector[1] != first + i)
				errx(1, "expected sector %zu, version %" PRIu64 " on; got %" PRIu64
				     ", %" PRIu64, first + i, least[i], sector[1], sector[0]);
		}
	}
	return NULL;
}

static void race(void)
{
	pthread_t threads[WRITERS + READERS];
	uint64_t *words = buffer();

	for (size_t sector = 0; sector < SECTORS; sector++)
		stamp(words, sector, 0);
	for (uintptr_t i = 0; i < WRITERS + READERS; i++)
		if (pthread_create(&threads[i], NULL, i < WRITERS ? write_own : read_any,
				   (void *)i))
			errx(1, "no thread");
	for (int i = 0; i < WRITERS + READERS; i++) {
		done = i >= WRITERS;
		pthread_join(threads[i], NULL);
	}
}

static void *deface(void *bytes)
{
	for (size_t at = 0; !done; at = (at + 1021) % BYTES)
		((volatile char *)bytes)[at] = 'X';
	return NULL;
}

static void scribble(void)
{
	char *bytes = buffer();
	pthread_t thread;

	if (pthread_create(&thread, NULL, deface, bytes))
		errx(1, "no thread");
	for (uint64_t i = 0; i < rounds; i++)
		if (pread(device, bytes, BYTES, i * BYTES) != BYTES)
			err(1, "reading");
	done = true;
	pthread_join(thread, NULL);
}

int main(int argc, char **argv)
{
	if (argc < 4 || argc > 5 || (strcmp(argv[1], "race") && strcmp(argv[1], "scribble")))
		errx(2, "usage: sectors race|scribble DEVICE ROUNDS [PAUSE]");
	device = open(argv[2], O_RDWR | O_DIRECT);
	if (device < 0)
		err(1, "%s", argv[2]);
	rounds = strtoull(argv[3], NULL, 0);
	if (argc == 5)
		pause_ms = strtoull(argv[4], NULL, 0);
	if (!strcmp(argv[1], "race"))
		race();
	else
		scribble();
	return 0;
}
