// SPDX-License-Identifier: GPL-2.0-only
/*
 * Seeded random operations on one file, in the manner of fsx, against a copy in memory.
 *
 * Usage: exercise run|verify FILE SEED STEPS
 *
 * "verify" replays the steps on the copy alone, and compares the file with the result.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "pattern.h"

#define FILE_MAX	(1UL << 20)
#define STEP_MAX	(48UL << 10)

static char copy[FILE_MAX], seen[FILE_MAX];
static uint64_t state, step;
static size_t size;
static bool running;
static int file;

static size_t below(size_t limit)
{
	return next_random(&state) % limit;
}

static void must(bool ok, const char *what)
{
	if (!ok)
		err(1, "step %" PRIu64 ": %s", step, what);
}

static void resize(size_t new)
{
	if (new < size)
		memset(copy + new, 0, size - new);
	size = new;
	must(!running || !ftruncate(file, size), "ftruncate");
}

/* Runs of one byte, so that it compresses. */
static void invent(size_t at, size_t len)
{
	for (size_t run; len; at += run, len -= run) {
		run = 1 + below(len < 24 ? len : 24);
		memset(copy + at, below(256), run);
	}
}

static void write_plainly(size_t at, size_t len)
{
	invent(at, len);
	size = at + len > size ? at + len : size;
	must(!running || pwrite(file, copy + at, len, at) == (ssize_t)len, "pwrite");
}

static void write_mapped(size_t at, size_t len)
{
	char *map;

	if (at + len > size)
		resize(at + len);
	invent(at, len);
	if (!running)
		return;
	map = mmap(NULL, at + len, PROT_WRITE, MAP_SHARED, file, 0);
	must(map != MAP_FAILED, "mmap");
	memcpy(map + at, copy + at, len);
	must(!munmap(map, at + len), "munmap");
}

static void truncate_to(size_t at, size_t len)
{
	resize(at + len);
}

/* vfat has no holes. */
static void punch(size_t at, size_t len)
{
	if (at + len > size)
		return;
	memset(copy + at, 0, len);
	if (running && fallocate(file, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, at, len))
		must(errno == EOPNOTSUPP && pwrite(file, copy + at, len, at) == (ssize_t)len,
		     "punch");
}

static void compare(size_t at, size_t len)
{
	size_t expected = at >= size ? 0 : size - at < len ? size - at : len;
	ssize_t got = pread(file, seen, len, at);

	must(got >= 0, "pread");
	if ((size_t)got != expected)
		errx(1, "step %" PRIu64 ": at %zu, expected %zu bytes, got %zd", step, at,
		     expected, got);
	for (size_t i = 0; i < expected; i++)
		if (seen[i] != copy[at + i])
			errx(1, "step %" PRIu64 ": byte %zu: expected %02hhx, got %02hhx", step,
			     at + i, copy[at + i], seen[i]);
}

static void read_back(size_t at, size_t len)
{
	if (running)
		compare(at, len);
}

/* So that the next reads reach the device. */
static void read_uncached(size_t at, size_t len)
{
	must(!running || (!fdatasync(file) && !posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED)),
	     "emptying the page cache");
	read_back(at, len);
}

static void (*const steps[])(size_t at, size_t len) = {
	write_plainly, write_plainly, write_mapped, truncate_to, punch,
	read_back, read_back, read_back, read_uncached, read_uncached,
};

int main(int argc, char **argv)
{
	if (argc != 5 || (strcmp(argv[1], "run") && strcmp(argv[1], "verify")))
		errx(2, "usage: exercise run|verify FILE SEED STEPS");
	running = !strcmp(argv[1], "run");
	file = open(argv[2], running ? O_RDWR | O_CREAT | O_TRUNC : O_RDONLY, 0600);
	must(file >= 0, argv[2]);
	state = strtoull(argv[3], NULL, 0);

	for (step = 0; step < strtoull(argv[4], NULL, 0); step++) {
		size_t which = below(sizeof(steps) / sizeof(*steps));
		size_t at = below(FILE_MAX - STEP_MAX);

		steps[which](at, 1 + below(STEP_MAX));
	}
	compare(0, FILE_MAX);
	must(!running || !fsync(file), "fsync");
	return 0;
}
