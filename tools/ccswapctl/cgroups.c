// SPDX-License-Identifier: GPL-2.0-only
/* The module knows a cgroup by a number, which is the inode of its folder. */
#include <dirent.h>
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cgroups.h"
#include "device.h"
#include "system.h"
#include "text.h"

#define ROOT_NUMBER	1
/* Each level keeps a file open. */
#define DEEPEST		256

struct line {
	uint64_t number;
	struct cgroup cgroup;
};

struct lines {
	struct line *each;
	size_t count, unnamed;
	char *(*escape)(const char *text);
};

static bool read_line(char *text, struct line *line)
{
	char *end;

	*line = (struct line){ .number = strtoull(text, &end, 10) };
	for (int share = 0; share < NR_SHARES; share++) {
		text = end;
		line->cgroup.shares[share] = strtoull(text, &end, 10);
		if (end == text)
			return false;
	}
	line->cgroup.shares[SHARE_ON_DISK] *= sysconf(_SC_PAGESIZE);
	return line->cgroup.shares[SHARE_STORED];
}

static void read_device(struct lines *lines, int id)
{
	char *path = format("/proc/driver/ccswap%d", id), text[512];
	FILE *file = system_open(path);
	struct line line;

	while (file && fgets(text, sizeof(text), file)) {
		if (!read_line(text, &line))
			continue;
		lines->each = reallocarray(lines->each, lines->count + 1, sizeof(line));
		if (!lines->each)
			errx(EXIT_FAILURE, "out of memory");
		lines->each[lines->count++] = line;
	}
	if (file)
		fclose(file);
	free(path);
}

static int by_number(const void *a, const void *b)
{
	const struct line *x = a, *y = b;

	return (x->number > y->number) - (x->number < y->number);
}

static int by_path(const void *a, const void *b)
{
	return strcmp(((const struct cgroup *)a)->path, ((const struct cgroup *)b)->path);
}

/* Several devices may each have a line for it. */
static void name(struct lines *lines, uint64_t number, const char *path)
{
	struct line *line = bsearch(&(struct line){ .number = number }, lines->each, lines->count,
				    sizeof(*line), by_number);

	while (line && line > lines->each && line[-1].number == number)
		line--;
	for (; line && line < lines->each + lines->count && line->number == number; line++) {
		if (line->cgroup.path)
			continue;
		line->cgroup.path = lines->escape(path);
		lines->unnamed--;
	}
}

static void search(struct lines *lines, int parent, const char *entry, const char *path, int depth)
{
	int file = openat(parent, entry, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	DIR *folder = file < 0 ? NULL : fdopendir(file);
	struct dirent *child;
	struct stat status;

	if (!fstatat(parent, entry, &status, 0))
		name(lines, status.st_ino, depth ? path : "/");
	while (folder && depth < DEEPEST && lines->unnamed && (child = readdir(folder))) {
		char *below;

		if (child->d_type != DT_DIR || !strcmp(child->d_name, ".") ||
		    !strcmp(child->d_name, ".."))
			continue;
		below = format("%s/%s", path, child->d_name);
		search(lines, file, child->d_name, below, depth + 1);
		free(below);
	}
	if (folder)
		closedir(folder);
}

static void merge_equal_paths(struct cgroups *cgroups)
{
	size_t kept = 0;

	qsort(cgroups->each, cgroups->count, sizeof(*cgroups->each), by_path);
	for (size_t i = 0; i < cgroups->count; i++) {
		if (!kept || by_path(&cgroups->each[kept - 1], &cgroups->each[i])) {
			cgroups->each[kept++] = cgroups->each[i];
			continue;
		}
		for (int share = 0; share < NR_SHARES; share++)
			cgroups->each[kept - 1].shares[share] += cgroups->each[i].shares[share];
		free(cgroups->each[i].path);
	}
	cgroups->count = kept;
}

struct cgroups cgroups_take(char *(*escape)(const char *text))
{
	struct cgroups cgroups = {};
	struct lines lines = { .escape = escape };
	char *mount;
	int id;

	for_each_device(id)
		if (!device_is_cache(id))
			read_device(&lines, id);
	if (!lines.count)
		return cgroups;
	qsort(lines.each, lines.count, sizeof(*lines.each), by_number);
	lines.unnamed = lines.count;
	name(&lines, ROOT_NUMBER, "/");
	mount = system_path("/sys/fs/cgroup");
	search(&lines, AT_FDCWD, mount, "", 0);
	free(mount);

	cgroups.each = allocate(lines.count * sizeof(*cgroups.each));
	for (struct line *line = lines.each; line < lines.each + lines.count; line++) {
		line->cgroup.path = line->cgroup.path ?: format(CGROUP_GONE);
		cgroups.each[cgroups.count++] = line->cgroup;
	}
	free(lines.each);
	merge_equal_paths(&cgroups);
	return cgroups;
}

void cgroups_free(struct cgroups cgroups)
{
	for (size_t i = 0; i < cgroups.count; i++)
		free(cgroups.each[i].path);
	free(cgroups.each);
}

const struct cgroup *cgroups_find(struct cgroups cgroups, const char *path)
{
	if (!cgroups.count)
		return NULL;
	return bsearch(&(struct cgroup){ .path = (char *)path }, cgroups.each, cgroups.count,
		       sizeof(*cgroups.each), by_path);
}
