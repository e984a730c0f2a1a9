// SPDX-License-Identifier: GPL-2.0-only
#include <blkid.h>
#include <errno.h>
#include <fnmatch.h>
#include <glob.h>
#include <libmount.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>

#include "device.h"
#include "disk.h"
#include "probe.h"
#include "split.h"
#include "system.h"
#include "text.h"

#define LAYERS_MAX	16

/* 0 for anything but a block device. */
static dev_t number_of(const char *path)
{
	struct stat status;

	return path && !stat(path, &status) && S_ISBLK(status.st_mode) ? status.st_rdev : 0;
}

static char *file_of(dev_t disk, const char *name)
{
	return format("/sys/dev/block/%u:%u/%s", major(disk), minor(disk), name);
}

uint64_t disk_size(const char *path)
{
	struct stat status;

	if (stat(path, &status))
		return 0;
	if (S_ISREG(status.st_mode))
		return status.st_size;
	return strtoull(system_read(file_of(status.st_rdev, "size")) ?: "", NULL, 10) * 512;
}

static bool file_names(const char *file, dev_t disk)
{
	const char *text = system_read(file);

	return text && !strcmp(text, format("%u:%u", major(disk), minor(disk)));
}

static bool is_within(dev_t part, dev_t disk)
{
	if (!part || !disk)
		return false;
	return part == disk || (system_read(file_of(part, "partition")) &&
				file_names(file_of(part, "../dev"), disk));
}

bool disks_overlap(const char *a, const char *b)
{
	dev_t x = number_of(a), y = number_of(b);

	return is_same_file(a, b) || is_within(x, y) || is_within(y, x);
}

bool file_is_on_tmpfs(const char *path)
{
	struct statfs filesystem;

	return !statfs(path, &filesystem) && (filesystem.f_type == TMPFS_MAGIC ||
					      (unsigned int)filesystem.f_type == RAMFS_MAGIC);
}

static dev_t source_of(const char *path)
{
	struct libmnt_table *table = mnt_new_table();
	struct libmnt_fs *fs;
	dev_t number;

	mnt_table_parse_file(table, system_path("/proc/self/mountinfo"));
	fs = mnt_table_find_mountpoint(table, path, MNT_ITER_BACKWARD);
	number = fs ? number_of(mnt_fs_get_srcpath(fs)) : 0;
	mnt_unref_table(table);
	return number;
}

dev_t disk_number(const char *path)
{
	struct stat status;

	if (stat(path, &status))
		return 0;
	if (S_ISBLK(status.st_mode))
		return status.st_rdev;
	/* Btrfs gives a number of its own. */
	return major(status.st_dev) ? status.st_dev : source_of(path) ?: status.st_dev;
}

/* The folders in sysfs of what lies directly under the disk in @folder. It ends with NULL. */
static const char **layers_under(const char *folder)
{
	char *file = system_read(format("%s/loop/backing_file", folder));
	const char **layers;
	glob_t slaves = {};

	glob(system_path(format("%s/slaves/*", folder)), 0, NULL, &slaves);
	layers = allocate((slaves.gl_pathc + 2) * sizeof(*layers));
	for (size_t i = 0; i < slaves.gl_pathc; i++)
		layers[i] = format("%s/slaves/%s", folder, last_part(slaves.gl_pathv[i]));
	globfree(&slaves);
	if (system_read(format("%s/partition", folder)))
		*layers = format("%s/..", folder);
	else if (file)
		*layers = file_of(disk_number(file), ".");
	return layers;
}

/*
 * The first layer from @folder down that passes @test, or NULL. @depth has a limit, since
 * a mount can hide a loop device's file behind one that is on it.
 */
static const char *find_layer(const char *folder, bool (*test)(const char *folder), int depth)
{
	const char *found = NULL;

	if (test(folder))
		return folder;
	for (const char **layer = layers_under(folder); *layer && depth && !found; layer++)
		found = find_layer(*layer, test, depth - 1);
	return found;
}

static bool is_named(const char *folder, const char *pattern)
{
	char *real = realpath(system_path(folder), NULL);
	bool matches = real && !fnmatch(pattern, last_part(real), 0);

	free(real);
	return matches;
}

static bool is_ram(const char *folder)
{
	char *file = system_read(format("%s/loop/backing_file", folder));

	return is_named(folder, "zram[0-9]*") || is_named(folder, "ram[0-9]*") ||
	       (file && !number_of(file) && file_is_on_tmpfs(file));
}

bool disk_is_in_ram(const char *path)
{
	return find_layer(file_of(disk_number(path), "."), is_ram, LAYERS_MAX);
}

static bool is_card(const char *folder)
{
	return is_named(folder, "mmcblk*") && !system_read(format("%s/partition", folder));
}

uint64_t disk_card_size(const char *path)
{
	const char *card = find_layer(file_of(disk_number(path), "."), is_card, LAYERS_MAX);

	return card ? strtoull(system_read(format("%s/size", card)) ?: "", NULL, 10) * 512 : 0;
}

/* cryptsetup also makes volumes that only check what they hold. */
static bool is_encrypted(const char *folder, int depth)
{
	const char *uuid = system_read(format("%s/dm/uuid", folder)) ?: "";
	const char **layers = layers_under(folder);
	bool all = *layers && depth;

	if (!fnmatch("CRYPT-LUKS*", uuid, 0) || !fnmatch("CRYPT-PLAIN*", uuid, 0))
		return true;
	for (; all && *layers; layers++)
		all = is_encrypted(*layers, depth - 1);
	return all;
}

bool disk_is_encrypted(const char *path)
{
	return is_encrypted(file_of(disk_number(path), "."), LAYERS_MAX);
}

/* A mapping with a random key has a new UUID at every boot. */
const char *disk_lasting_name(const char *path)
{
	const char *mapped = system_read(file_of(number_of(path), "dm/name"));
	const char *uuid = number_of(path) ? probe_uuid(path) : NULL;

	if (mapped)
		return format("/dev/mapper/%s", mapped);
	return uuid ? format("UUID=%s", uuid) : path;
}

int disk_ccswap_id(const char *path)
{
	int id;

	for_each_device(id)
		if (is_within(number_of(path), number_of(device_node(id))))
			return id;
	return -1;
}

char *disk_locate(const char *name)
{
	char *path;
	int id;

	if (*name == '/')
		return realpath(name, NULL);
	/* Where udev has no link, libblkid takes whichever device it meets first. */
	path = blkid_evaluate_spec(name, NULL);
	id = disk_ccswap_id(path);
	if (id >= 0 && device_is_cache(id))
		path = device_read(id, "backing");
	/* The start of a partition that is split has its header, and so its UUID. */
	if (path && is_same_file(path, SPLIT_IMAGE))
		path = format("/dev/%s",
			      last_part(*layers_under(file_of(number_of(path), ".")) ?: ""));
	if (!path)
		errno = ENOENT;
	return path;
}

/* The newest first, which is the order to unmount them in. It ends with NULL. */
static const char **mount_points(dev_t disk)
{
	struct libmnt_iter *iter = mnt_new_iter(MNT_ITER_BACKWARD);
	struct libmnt_table *table = mnt_new_table();
	const char **points;
	struct libmnt_fs *fs;
	int n = 0;

	mnt_table_parse_file(table, system_path("/proc/self/mountinfo"));
	points = allocate((mnt_table_get_nents(table) + 1) * sizeof(*points));
	while (!mnt_table_next_fs(table, iter, &fs)) {
		const char *source = mnt_fs_get_srcpath(fs);
		dev_t number = mnt_fs_get_devno(fs);

		/* Btrfs and FUSE give a number of their own. */
		if (!major(number) && source && !strncmp(source, "/dev/", 5))
			number = number_of(source);
		if (is_within(number, disk))
			points[n++] = format("%s", mnt_fs_get_target(fs));
	}
	mnt_free_iter(iter);
	mnt_unref_table(table);
	return points;
}

bool disk_holds_root(const char *path)
{
	for (const char **point = mount_points(number_of(path)); *point; point++)
		if (!strcmp(*point, "/"))
			return true;
	return false;
}

static char *add_holders(char *steps, dev_t disk)
{
	glob_t found = {};

	glob(system_path(file_of(disk, "holders/*")), 0, NULL, &found);
	glob(system_path(file_of(disk, "*/holders/*")), GLOB_APPEND, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		const char *holder = strrchr(found.gl_pathv[i], '/') + 1;
		const char *mapped = system_read(format("/sys/block/%s/dm/name", holder));

		if (device_parse(holder) >= 0)
			steps = format("%s\n    sudo ccswapctl down %s", steps, holder);
		else
			steps = format("%s\n    stop /dev/%s%s, which is built on it", steps,
				       mapped ? "mapper/" : "", shown(mapped ?: holder));
	}
	globfree(&found);
	return steps;
}

const char *disk_release_steps(const char *path)
{
	dev_t disk = number_of(path);
	char *steps = "";

	for (const struct swap_area *area = system_swaps(); area->path; area++)
		if (is_within(number_of(area->path), disk))
			steps = format("%s\n    sudo swapoff %s", steps, shell_word(area->path));
	for (const char **point = mount_points(disk); *point; point++)
		steps = format("%s\n    sudo umount %s", steps, shell_word(*point));
	steps = add_holders(steps, disk);
	return *steps ? steps + 1 : NULL;
}
