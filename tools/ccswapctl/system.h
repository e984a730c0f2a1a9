/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the machine says of itself. For tests, CCSWAP_SYSROOT names a folder that
 * stands for the root wherever a file is only read.
 */
#ifndef CTL_SYSTEM_H
#define CTL_SYSTEM_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* For reading. NULL with errno set. */
FILE *system_open(const char *path);

/* The result is the caller's to free, here and in the next two. */
char *system_path(const char *path);

/* A small file's text without its last newline, or NULL with errno set. */
char *system_read(const char *path);

/* The last value of NAME=VALUE on the kernel's command line: "" for NAME alone, or NULL. */
char *system_parameter(const char *name);

bool system_exists(const char *path);

/* A line of /proc/meminfo in bytes, or 0. */
uint64_t system_memory(const char *name);

/* By a clock that nobody sets. */
double system_seconds(void);

/* One line of /proc/swaps. */
struct swap_area {
	char *path;
	uint64_t size;
	uint64_t used;
	int priority;
};

/* The active ones, up to one with no path. The list lasts until the next call. */
const struct swap_area *system_swaps(void);

/* The active area that @path names, by whatever name, or NULL. It lasts as long. */
const struct swap_area *system_find_swap(const char *path);

bool is_same_file(const char *a, const char *b);

#endif
