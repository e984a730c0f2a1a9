// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "device.h"
#include "system.h"
#include "text.h"

int device_parse(const char *name)
{
	size_t digits;

	if (!strncmp(name, "/dev/ccswap", 11))
		name += 11;
	else if (!strncasecmp(name, "ccswap", 6))
		name += 6;
	digits = strspn(name, "0123456789");
	if (!digits || digits > 3 || name[digits] || atoi(name) >= DEVICES_MAX)
		return -1;
	return atoi(name);
}

char *device_node(int id)
{
	return format("/dev/ccswap%d", id);
}

char *device_file(int id, const char *name)
{
	return format("/sys/block/ccswap%d/ccswap/%s", id, name);
}

bool device_exists(int id)
{
	char *folder = device_file(id, ""), *full = system_path(folder);
	bool exists = !access(full, F_OK);

	free(full);
	free(folder);
	return exists;
}

int device_next(int id)
{
	for (; id < DEVICES_MAX; id++)
		if (device_exists(id))
			return id;
	return -1;
}

char *device_read(int id, const char *name)
{
	char *path = device_file(id, name), *text = system_read(path);

	free(path);
	if (!text || *trim(text))
		return text;
	free(text);
	errno = ENODATA;
	return NULL;
}

char *device_mode(int id)
{
	char *mode = device_read(id, "mode");

	/* A module from before there were caches has no such file. */
	return !mode && errno == ENOENT && device_exists(id) ? format("swap") : mode;
}

bool device_is_cache(int id)
{
	char *mode = device_mode(id);
	bool is_cache = mode && !strcmp(mode, "cache");

	free(mode);
	return is_cache;
}

uint64_t device_counter(int id, const char *name)
{
	char *file = format("stats/%s", name), *text = device_read(id, file);
	uint64_t value = text ? strtoull(text, NULL, 10) : 0;

	free(text);
	free(file);
	return value;
}

int device_priority(int id)
{
	char *node = device_node(id);
	const struct swap_area *area = system_find_swap(node);

	free(node);
	return area ? area->priority : DEVICE_NOT_SWAP;
}

bool device_is_up(int id)
{
	return device_is_cache(id) || (device_exists(id) && device_priority(id) != DEVICE_NOT_SWAP);
}

char *device_backing(int id)
{
	char *backing = device_read(id, "backing"), *path, *file;

	if (!backing || *backing != '/') {
		free(backing);
		return NULL;
	}
	path = format("/sys/block%s/loop/backing_file", strrchr(backing, '/'));
	file = system_read(path);
	free(path);
	if (file && *file) {
		free(backing);
		return file;
	}
	free(file);
	return backing;
}
