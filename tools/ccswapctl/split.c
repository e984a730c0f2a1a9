// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "backing.h"
#include "disk.h"
#include "drain.h"
#include "header.h"
#include "module.h"
#include "program.h"
#include "split.h"
#include "system.h"
#include "text.h"

#define RESUME		"/sys/power/resume"
#define RESUME_UNIT	"/usr/lib/systemd/system/systemd-hibernate-resume.service"
/* The two parts meet at a multiple of this, which suits any disk. */
#define ALIGNMENT	(1 << 20)

static const char *number_of(const char *path)
{
	dev_t disk = disk_number(path);

	return format("%u:%u", major(disk), minor(disk));
}

bool split_is_resumed_from(const char *path)
{
	const char *resume = system_read(RESUME), *offset = system_read(RESUME "_offset");
	struct stat status;

	return resume && !stat(path, &status) && !strcmp(resume, number_of(path)) &&
	       (!S_ISREG(status.st_mode) || (offset && strcmp(offset, "0")));
}

/* With UEFI, systemd chooses by itself and leaves word for the next boot. */
bool split_may_take_image(const char *path)
{
	const char *named = system_parameter("resume");
	const char *found = named ? disk_locate(named) : NULL;

	if (!strstr(system_read("/sys/power/state") ?: "", "disk"))
		return false;
	if (split_is_resumed_from(path) || (found && is_same_file(found, path)))
		return true;
	return !strcmp(system_read(RESUME) ?: "", "0:0") &&
	       !access(system_path("/sys/firmware/efi"), F_OK) &&
	       !access(system_path(RESUME_UNIT), F_OK) &&
	       disk_size(path) >= system_memory("MemTotal") / 2;
}

/*
 * No image is larger than half of RAM and a little. But systemd wants room for all of the
 * programs' active memory, so up to two thirds of the partition go to that.
 */
uint32_t split_image_pages(uint32_t pages)
{
	uint64_t page = sysconf(_SC_PAGESIZE), bytes = pages * page;
	uint64_t ram = system_memory("MemTotal"), image = least(ram, bytes / 3 * 2);

	if (image < ram / 16 * 9)
		image = ram / 16 * 9;
	image += ALIGNMENT - image % ALIGNMENT;
	return image + image / 4 <= bytes ? image / page : 0;
}

static bool exists(const char *node)
{
	return !access(node, F_OK);
}

bool split_exists(void)
{
	return exists(SPLIT_BACKING);
}

static bool map(const char *name, const char *path, uint64_t first, uint64_t end)
{
	uint64_t sectors = sysconf(_SC_PAGESIZE) / 512;

	return exists(format("/dev/mapper/%s", name)) ||
	       run_program("dmsetup", "create", "--verifyudev", name, "--table",
			   format("0 %" PRIu64 " linear %s %" PRIu64, (end - first) * sectors,
				  number_of(path), first * sectors));
}

static bool unmap(const char *name)
{
	return !exists(format("/dev/mapper/%s", name)) ||
	       run_program("dmsetup", "remove", "--verifyudev", "--retry", name);
}

static bool hibernate_to(const char *path)
{
	const char *reason = module_write(RESUME, number_of(path));

	if (reason)
		warnx("cannot have the machine hibernate to %s: %s", shown(path), reason);
	return !reason;
}

/*
 * swapon wants a header that is no longer than its device. It also drops an image that
 * was not resumed from, which the write to RESUME would otherwise load.
 */
bool split(const char *path, uint32_t image_pages, uint32_t pages)
{
	if (header_pages(path) != image_pages && !header_set_pages(path, image_pages))
		return false;
	return map(SPLIT_IMAGE_NAME, path, 0, image_pages) &&
	       map(SPLIT_BACKING_NAME, path, image_pages, pages) &&
	       (backing_owner(SPLIT_BACKING) >= 0 || run_program("mkswap", SPLIT_BACKING)) &&
	       (system_find_swap(SPLIT_IMAGE) || run_program("swapon", SPLIT_IMAGE)) &&
	       (!split_is_resumed_from(path) || hibernate_to(SPLIT_IMAGE));
}

bool split_undo(const char *path, uint32_t image_pages, uint32_t pages)
{
	/* At shutdown, systemd may be turning it off too. */
	if (system_find_swap(SPLIT_IMAGE) && !drain(SPLIT_IMAGE) && system_find_swap(SPLIT_IMAGE))
		return false;
	if (split_is_resumed_from(SPLIT_IMAGE) && !hibernate_to(path))
		return false;
	if (!unmap(SPLIT_BACKING_NAME) || !unmap(SPLIT_IMAGE_NAME))
		return false;
	return header_pages(path) != image_pages ||
	       header_set_pages(path, least(pages, disk_size(path) / sysconf(_SC_PAGESIZE)));
}
