// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <libmount.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "system.h"
#include "text.h"

#define FILE_MAX	16384
/* More than any kernel allows. */
#define SWAPS_MAX	32

char *system_path(const char *path)
{
	return format("%s%s", secure_getenv("CCSWAP_SYSROOT") ?: "", path);
}

FILE *system_open(const char *path)
{
	char *full = system_path(path);
	FILE *file = fopen(full, "re");

	free(full);
	return file;
}

bool system_exists(const char *path)
{
	char *full = system_path(path);
	bool exists = !access(full, F_OK);

	free(full);
	return exists;
}

char *system_read(const char *path)
{
	char text[FILE_MAX];
	FILE *file = system_open(path);
	int error, len;

	if (!file)
		return NULL;
	len = fread(text, 1, sizeof(text), file);
	len -= len && text[len - 1] == '\n';
	error = ferror(file) ? errno : 0;
	fclose(file);
	errno = error;
	return error ? NULL : format("%.*s", len, text);
}

char *system_parameter(const char *name)
{
	char *line = system_read("/proc/cmdline"), *rest = line, *word, *found = NULL;

	while ((word = strsep(&rest, " \t\n")) && strcmp(word, "--"))
		if (!strcmp(strsep(&word, "="), name))
			found = word ?: "";
	if (found)
		found = format("%s", found);
	free(line);
	return found;
}

uint64_t system_memory(const char *name)
{
	char *text = system_read("/proc/meminfo"), *rest = text, *line;
	uint64_t bytes = 0;

	while ((line = strsep(&rest, "\n")))
		if (!strcmp(strsep(&line, ":"), name) && line)
			bytes = strtoull(line, NULL, 10) * 1024;
	free(text);
	return bytes;
}

double system_seconds(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

const struct swap_area *system_swaps(void)
{
	static struct swap_area areas[SWAPS_MAX + 1];
	struct libmnt_iter *iter = mnt_new_iter(MNT_ITER_FORWARD);
	struct libmnt_table *table = mnt_new_table();
	char *path = system_path("/proc/swaps");
	struct libmnt_fs *fs;
	int n;

	for (n = 0; areas[n].path; n++)
		free(areas[n].path);
	memset(areas, 0, sizeof(areas));
	mnt_table_parse_swaps(table, path);
	for (n = 0; n < SWAPS_MAX && !mnt_table_next_fs(table, iter, &fs); n++)
		areas[n] = (struct swap_area){
			.path = format("%s", mnt_fs_get_srcpath(fs)),
			.size = (uint64_t)mnt_fs_get_size(fs) * 1024,
			.used = (uint64_t)mnt_fs_get_usedsize(fs) * 1024,
			.priority = mnt_fs_get_priority(fs),
		};
	mnt_free_iter(iter);
	mnt_unref_table(table);
	free(path);
	return areas;
}

bool is_same_file(const char *a, const char *b)
{
	struct stat x, y;

	if (stat(a, &x) || stat(b, &y))
		return !strcmp(a, b);
	if (S_ISBLK(x.st_mode) && S_ISBLK(y.st_mode))
		return x.st_rdev == y.st_rdev;
	return x.st_dev == y.st_dev && x.st_ino == y.st_ino;
}

const struct swap_area *system_find_swap(const char *path)
{
	for (const struct swap_area *area = system_swaps(); area->path; area++)
		if (is_same_file(area->path, path))
			return area;
	return NULL;
}
