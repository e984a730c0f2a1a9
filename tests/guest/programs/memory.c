// SPDX-License-Identifier: GPL-2.0-only
/*
 * A program to be swapped, which knows what each of its pages should hold.
 *
 * Usage: memory private|shared|huge MIB PATTERN [STEP...]
 *
 * With no steps it reads them from its input, a line each, and answers "done"
 * to each, so that a test can look at the device in between.
 */
#include <err.h>
#include <linux/mempolicy.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "pattern.h"

#define HUGE_BYTES (PAGE_WORDS * PAGE_BYTES)

static char *area;
static size_t pages;
static enum pattern pattern;
/* Each write differs from the last, so a stale copy is told from a good one. */
static uint8_t *versions;
/* Nor may one process's page pass for another's. */
static uint64_t seed;

static void write_page(size_t i)
{
	pattern_fill(area + i * PAGE_BYTES, pattern, i, seed + ++versions[i]);
}

static void check_page(size_t i)
{
	pattern_check(area + i * PAGE_BYTES, pattern, i, seed + versions[i]);
}

static void fill(void)
{
	for (size_t i = 0; i < pages; i++)
		write_page(i);
}

static void check(void)
{
	for (size_t i = 0; i < pages; i++)
		check_page(i);
}

/* Pages of one word never leave the pool, whatever becomes of their neighbours. */
static void check_same_filled(void)
{
	uint64_t words[PAGE_WORDS];

	for (size_t i = 0; i < pages; i++) {
		pattern_fill(words, pattern, i, seed + versions[i]);
		if (!memcmp(words, words + 1, sizeof(words) - sizeof(*words)))
			check_page(i);
	}
}

/* Both clean and dirty pages go back out, in no order. */
static void wander(void)
{
	uint64_t state = seed;

	for (size_t touch = 0; touch < pages / 2; touch++) {
		size_t i = next_random(&state) % pages;

		check_page(i);
		if (touch % 2)
			write_page(i);
	}
}

static void check_in_child(void)
{
	pid_t child = fork();
	int status;

	if (!child) {
		check();
		_exit(0);
	}
	if (child < 0 || waitpid(child, &status, 0) < 0)
		err(1, "child");
	if (status)
		errx(1, "child: expected wait status 0, got %#x", status);
}

static void bind_to_node_0(void)
{
	unsigned long nodes = 1;

	if (syscall(SYS_mbind, area, pages * PAGE_BYTES, MPOL_BIND, &nodes, 2, 0))
		err(1, "mbind");
}

static void take_step(const char *step)
{
	if (!strcmp(step, "fill")) {
		fill();
	} else if (!strcmp(step, "check")) {
		check();
	} else if (!strcmp(step, "check-same-filled")) {
		check_same_filled();
	} else if (!strcmp(step, "wander")) {
		wander();
	} else if (!strcmp(step, "check-in-child")) {
		check_in_child();
	} else if (!strcmp(step, "willneed")) {
		if (madvise(area, pages * PAGE_BYTES, MADV_WILLNEED))
			err(1, "MADV_WILLNEED");
	} else if (!strcmp(step, "pageout")) {
		if (madvise(area, pages * PAGE_BYTES, MADV_PAGEOUT))
			err(1, "MADV_PAGEOUT");
	} else if (!strcmp(step, "bind-to-node-0")) {
		bind_to_node_0();
	} else {
		errx(2, "no step '%s'", step);
	}
}

static void map_area(const char *kind)
{
	int flags = strcmp(kind, "shared") ? MAP_PRIVATE : MAP_SHARED;
	int advice = strcmp(kind, "huge") ? MADV_NOHUGEPAGE : MADV_HUGEPAGE;

	area = mmap(NULL, pages * PAGE_BYTES + HUGE_BYTES, PROT_READ | PROT_WRITE,
		    flags | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (area == MAP_FAILED)
		err(1, "mmap");
	area += -(uintptr_t)area % HUGE_BYTES;
	/* PREEMPT_RT has no huge pages to refuse. */
	if (madvise(area, pages * PAGE_BYTES, advice) && advice == MADV_HUGEPAGE)
		err(1, "madvise");
}

int main(int argc, char **argv)
{
	char line[32];

	if (argc < 4)
		errx(2, "usage: memory private|shared|huge MIB PATTERN [STEP...]");
	pages = (strtoul(argv[2], NULL, 0) << 20) / PAGE_BYTES;
	pattern = pattern_named(argv[3]);
	seed = (uint64_t)getpid() << 8;
	versions = calloc(pages, sizeof(*versions));
	/* Only the area may be swapped, so that tests can count its pages. */
	if (!versions || mlockall(MCL_CURRENT))
		err(1, "no memory");
	map_area(argv[1]);

	for (int i = 4; i < argc; i++)
		take_step(argv[i]);
	while (argc == 4 && scanf("%31s", line) == 1) {
		take_step(line);
		puts("done");
		fflush(stdout);
	}
	return 0;
}
