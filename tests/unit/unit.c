// SPDX-License-Identifier: GPL-2.0-only
/* Running tests and reporting on them. */
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "unit.h"

#define TIME_LIMIT	120

/* Freed memory is held back to catch late uses; the default amount is slow. */
const char *__asan_default_options(void)
{
	return "quarantine_size_mb=16:malloc_context_size=2";
}

static __thread u64 random_state;
static int failures;

void seed_thread(u64 number)
{
	random_state = strtoull(getenv("SEED") ?: "1", NULL, 0) << 16 | number;
}

u32 random_below(u32 limit)
{
	random_state = random_state * 6364136223846793005ULL + 1442695040888963407ULL;
	return (random_state >> 32) * limit >> 32;
}

void fail_test(int line, const char *subject, const char *what, const char *op,
	       s64 expected, s64 actual)
{
	fprintf(stderr, "# line %d: %s%s%s: expected %s %lld, got %lld\n", line,
		subject, *subject ? ": " : "", what, op, expected, actual);
	_exit(1);
}

void run_test(const char *variant, const char *name, void (*test)(void))
{
	int status = -1;

	if (!fork()) {
		alarm(TIME_LIMIT);
		seed_thread(0);
		test();
		exit(0);
	}
	wait(&status);
	failures += !!status;
	printf("%sok %s", status ? "not " : "", variant);
	if (PAGE_SHIFT != 12)
		printf(", pages of %lu KiB", PAGE_SIZE / 1024);
	printf("%s: %s\n", BITS_PER_LONG == 32 ? ", 32 bits" : "", name);
	fflush(stdout);
}

int exit_status(void)
{
	return !!failures;
}
