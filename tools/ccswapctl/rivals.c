// SPDX-License-Identifier: GPL-2.0-only
#include <blkid.h>
#include <err.h>
#include <inttypes.h>
#include <libmount.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "device.h"
#include "disk.h"
#include "probe.h"
#include "program.h"
#include "rivals.h"
#include "system.h"
#include "text.h"
#include "value.h"

#define GPT_SWAP	"0657fd6d-a4ab-43c4-84e5-0933c84b4f4f"
#define GPT_NO_AUTO	(1ULL << 63)
#define DPHYS_ENABLED	"/etc/systemd/system/multi-user.target.wants/dphys-swapfile.service"

/* Returns the cure if fstab turns @path on, and says whether it has @any swap line. */
static const char *fstab_cure(const char *path, bool *any)
{
	struct libmnt_iter *iter = mnt_new_iter(MNT_ITER_FORWARD);
	struct libmnt_table *table = mnt_new_table();
	const char *cure = NULL;
	struct libmnt_fs *fs;

	*any = false;
	mnt_table_parse_file(table, system_path("/etc/fstab"));
	while (!mnt_table_next_fs(table, iter, &fs)) {
		const char *source = mnt_fs_get_source(fs), *named;

		if (!mnt_fs_is_swaparea(fs) || !source)
			continue;
		*any = true;
		named = blkid_evaluate_spec(source, NULL);
		/* With no swap line at all, systemd would look for the partition by itself. */
		if (named && is_same_file(named, path) &&
		    mnt_fs_get_option(fs, "noauto", NULL, NULL))
			cure = format("in /etc/fstab, add noauto to the options of the line for %s",
				      shown(source));
	}
	mnt_free_iter(iter);
	mnt_unref_table(table);
	return cure;
}

static bool is_switched_off(const char *parameter)
{
	const char *value = system_parameter(parameter);

	return value && strstr(" 0 no n false f off ", format(" %s ", value));
}

/* systemd looks only on the disk that it booted from, which is not always to be told. */
static const char *discovery_cure(const char *path)
{
	const char *type = probe_partition(path, "PART_ENTRY_TYPE");
	const char *flags = probe_partition(path, "PART_ENTRY_FLAGS");
	const char *number = probe_partition(path, "PART_ENTRY_NUMBER");
	struct stat status;
	char disk[64];

	if (!systemd_is_running() || is_switched_off("systemd.gpt_auto") ||
	    is_switched_off("systemd.swap"))
		return NULL;
	if (!type || !number || !same_word(type, GPT_SWAP) ||
	    (flags && strtoull(flags, NULL, 0) & GPT_NO_AUTO))
		return NULL;
	if (stat(path, &status) ||
	    blkid_devno_to_wholedisk(status.st_rdev, disk, sizeof(disk), NULL))
		return NULL;
	return format("hide it from systemd's search: sudo sfdisk --part-attrs %s %s GUID:63",
		      shell_word(format("/dev/%s", disk)), shell_word(number));
}

/* Raspberry Pi OS has this service in place of a line in fstab. */
bool rivals_dphys_has(const char *path)
{
	char *rest = system_read("/etc/dphys-swapfile"), *line, *file = "/var/swap";
	struct stat status;

	if (lstat(system_path(DPHYS_ENABLED), &status))
		return false;
	while ((line = strsep(&rest, "\n"))) {
		if (!strcmp(trim(strsep(&line, "=")), "CONF_SWAPFILE") && line) {
			line += strspn(line, "\"'");
			file = strsep(&line, "\"' \t");
		}
	}
	return is_same_file(file, path);
}

const char *rivals_boot_cure(const char *path)
{
	bool in_fstab;
	const char *cure = fstab_cure(path, &in_fstab);

	if (!in_fstab)
		cure = discovery_cure(path);
	return cure ?: rivals_dphys_has(path) ? "sudo systemctl disable dphys-swapfile" : NULL;
}

static void warn_of_priority(const struct swap_area *area, int priority)
{
	char *name = shown(area->path), *word = shell_word(area->path);

	warnx("warning: %s has priority %d to ccswap's %d, so %s. Run:\n"
	      "  sudo swapoff %s\n"
	      "and disable what sets it up at boot, or give ccswap a higher priority.",
	      name, area->priority, priority,
	      area->priority > priority ? "it takes pages first" :
					  "the kernel stripes pages\nacross the two", word);
	free(word);
	free(name);
}

void rivals_warn(int priority)
{
	char *zswap = system_read(ZSWAP_SWITCH);

	if (zswap && *zswap == 'Y')
		warnx("warning: zswap is on, and takes pages before ccswap sees them. Run:\n"
		      "  echo N | sudo tee /sys/module/zswap/parameters/enabled\n"
		      "and add zswap.enabled=0 to the kernel's command line.");
	free(zswap);
	for (const struct swap_area *area = system_swaps(); area->path; area++)
		if (area->priority >= priority && device_parse(area->path) < 0)
			warn_of_priority(area, priority);
}

void rivals_warn_of_pool_max(int id, uint64_t size, uint64_t pool_max, int priority)
{
	/* Rounded down, so that the cure is one. */
	char *fitting = pool_max >> 20 ? format("%" PRIu64 "M", pool_max >> 20) :
					 format("%" PRIu64 "K", pool_max >> 10);

	if (!pool_max || size <= pool_max)
		return;
	for (const struct swap_area *area = system_swaps(); area->path; area++) {
		if (area->priority >= priority || device_parse(area->path) >= 0 ||
		    disk_is_in_ram(area->path))
			continue;
		warnx("warning: ccswap%d has no backing, so at pool_max its writes fail. The\n"
		      "kernel moves on to the next swap only when all %s of its size is in use.\n"
		      "Make that swap the backing, or give a size that fits:\n"
		      "  backing = %s\n"
		      "  size = %s", id, human_size(size), shown(value_written(area->path)),
		      fitting);
		return;
	}
}

void rivals_warn_of_device(int id)
{
	const char *size = device_read(id, "size"), *pool_max = device_read(id, "pool_max");

	if (size && pool_max && !device_backing(id))
		rivals_warn_of_pool_max(id, strtoull(size, NULL, 10), strtoull(pool_max, NULL, 10),
					device_priority(id));
}
