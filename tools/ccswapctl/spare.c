// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

#include "change.h"
#include "disk.h"
#include "drain.h"
#include "make.h"
#include "module.h"
#include "newfile.h"
#include "spare.h"
#include "system.h"
#include "text.h"

#define HIGHEST_PRIORITY	"32767"
#define LEAST_FILE		(8 << 20)
/* This part of a filesystem's free space is left to its users. */
#define LEFT_FREE_PARTS		8

static int id = DEVICES_MAX - 1;

void spare_choose(const struct config *config)
{
	for (id = DEVICES_MAX - 1; id && config->devices[id]; id--)
		;
}

int spare_id(void)
{
	return id;
}

static bool is_on(void)
{
	return device_priority(id) != DEVICE_NOT_SWAP;
}

static uint64_t swapped_bytes(void)
{
	uint64_t used = 0;

	for (const struct swap_area *area = system_swaps(); area->path; area++)
		used += area->used;
	return used;
}

static bool make_spare(void)
{
	struct settings set = {
		.values[SET_SIZE] = format("%" PRIu64,
					   4 * system_memory("MemTotal") + 2 * swapped_bytes()),
		.values[SET_PRIORITY] = HIGHEST_PRIORITY,
	};
	enum setting blamed;

	return (!device_exists(id) || unmake_device(id, false)) &&
	       make_device(id, &set, &(struct backing){}, &blamed);
}

static const char *roomiest_folder(void)
{
	static const char *const folders[] = { "/var/tmp", "/var/lib", "/", "/home", "/tmp" };
	const char *best = system_path(*folders);

	for (size_t i = 0; i < COUNT(folders); i++)
		if (newfile_room(system_path(folders[i])) > newfile_room(best))
			best = system_path(folders[i]);
	return best;
}

static bool is_encrypted(const char *path)
{
	int device = device_parse(path);

	if (device < 0)
		return disk_is_encrypted(path);
	return !device_backing(device) || disk_is_encrypted(device_backing(device)) ||
	       strcmp(device_read(device, "encrypt") ?: "off", "off");
}

/* It is encrypted, unless the kernel cannot do that and @path's pages are on a disk without. */
static void add_file(const char *path)
{
	const char *folder = roomiest_folder(), *reason = "no disk has room for a file";
	uint64_t room = newfile_room(folder);
	uint64_t bytes = least(swapped_bytes() + system_memory("MemTotal") / 2,
			       room - room / LEFT_FREE_PARTS);
	int file = bytes < LEAST_FILE ? -1 : newfile_temporary(folder, bytes - bytes % (1 << 20));
	struct backing backing = { .path = newfile_path(file), .is_file = true };

	if (file >= 0) {
		reason = change_backing(id, &backing, "on");
		if (reason && !is_encrypted(path))
			reason = change_backing(id, &backing, "off");
	}
	if (reason)
		warnx("warning: the pages have only RAM to wait in: %s", reason);
	close(file);
}

bool spare_take_pages_of(const char *path)
{
	const struct swap_area *area = system_find_swap(path);
	uint64_t used = area ? area->used : 0;

	if (!area)
		return true;
	if (swapped_bytes() && !is_on() && !make_spare())
		return false;
	if (is_on() && !device_backing(id) && used > system_memory("MemAvailable") / 2)
		add_file(path);
	return drain(path);
}

bool spare_remove(void)
{
	if (!device_exists(id) || unmake_device(id, false))
		return true;
	warnx("ccswap%d keeps the pages for now. End some programs, and run this again.", id);
	return false;
}
