// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: tenants CGROUPS FOLDER COUNT
 *
 * Makes so many cgroups, one after another. Each writes a small file in the folder, which
 * is on a tmpfs, has it swapped out, and is removed.
 */
#include <err.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "pattern.h"

#define PAGES	4

static bool put(const char *folder, const char *name, const void *bytes, size_t len)
{
	char path[2 * PATH_MAX];
	bool ok;
	int file;

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	file = open(path, O_WRONLY | O_CREAT, 0644);
	ok = file >= 0 && write(file, bytes, len) == (ssize_t)len;
	close(file);
	return ok;
}

int main(int argc, char **argv)
{
	static uint64_t pages[PAGES][PAGE_WORDS];
	char cgroup[PATH_MAX], name[32];

	if (argc != 4)
		errx(2, "usage: tenants CGROUPS FOLDER COUNT");
	for (int i = 0; i < PAGES; i++)
		pattern_fill(pages[i], PATTERN_SPARSE, i, 1);
	for (int n = 0; n < atoi(argv[3]); n++) {
		snprintf(name, sizeof(name), "tenant%d", n);
		snprintf(cgroup, sizeof(cgroup), "%s/%s", argv[1], name);
		if (mkdir(cgroup, 0755) || !put(cgroup, "cgroup.procs", "0", 1) ||
		    !put(argv[2], name, pages, sizeof(pages)) ||
		    !put(argv[1], "cgroup.procs", "0", 1))
			err(1, "%s", cgroup);
		/* It fails, having taken all that it could. */
		put(cgroup, "memory.reclaim", "1M", 2);
		if (rmdir(cgroup))
			err(1, "%s", cgroup);
	}
	return 0;
}
