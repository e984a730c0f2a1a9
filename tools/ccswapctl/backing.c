// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "backing.h"
#include "cache.h"
#include "device.h"
#include "disk.h"
#include "mistake.h"
#include "probe.h"
#include "rivals.h"
#include "swapfile.h"
#include "system.h"
#include "text.h"

static char *locate(const struct settings *set, struct stat *status)
{
	char *path = disk_locate(set->values[SET_BACKING]);

	if (!path || stat(path, status))
		return NULL;
	/* An array that is still being assembled, or a drive with no medium. */
	if (settings_is_cache(set) && S_ISBLK(status->st_mode) && !disk_size(path)) {
		errno = ENOENT;
		return NULL;
	}
	return path;
}

static bool is_named(const struct settings *set)
{
	return strcmp(settings_get(set, SET_BACKING, 0), "none");
}

bool backing_is_absent(const struct settings *set)
{
	struct stat status;

	return is_named(set) && !locate(set, &status) && errno == ENOENT;
}

/* The device whose backing it is already, wholly or in part, or -1. */
static int owner_of(const char *path)
{
	int id;

	for_each_device(id) {
		char *taken = device_backing(id), *through = device_read(id, "backing");

		if (taken && through && (is_same_file(taken, path) || disks_overlap(through, path)))
			return id;
	}
	return -1;
}

static const char *how_to_hand_over(const char *path)
{
	const char *cure = rivals_boot_cure(path);

	return format("it is active swap. To hand it over:\n"
		      "  1. sudo swapoff %s\n"
		      "  2. %s\n"
		      "  3. run this command again",
		      shell_word(path), cure ?: "see that nothing runs swapon on it at boot");
}

/* The module looks for itself, and has the last word. This lets "check" know too. */
static const char *fault_in_contents(const char *path)
{
	const char *type = probe_type(path);

	if (!type || !strcmp(type, "swap"))
		return NULL;
	if (!*type)
		return format("it has no swap signature; if nothing on it is wanted, run:\n"
			      "  sudo mkswap %s", shell_word(path));
	if (!strcmp(type, "swsuspend"))
		return "it holds a hibernation image; resume from it, or drop it with mkswap";
	return format("it holds %s, not swap; name a swap partition", shown(type));
}

static const char *fault_in(const char *path, const struct stat *status, bool force)
{
	const char *fault;

	if (!S_ISBLK(status->st_mode) && !S_ISREG(status->st_mode))
		return "it is neither a partition nor a file";
	fault = S_ISREG(status->st_mode) ? swapfile_fault(path, status) : NULL;
	if (!fault && !force && disk_is_in_ram(path))
		return "it is in RAM itself, so moving pages there frees nothing.\n"
		       "Name a disk, or none; --force takes it all the same.";
	if (system_find_swap(path))
		return how_to_hand_over(path);
	return fault ?: fault_in_contents(path);
}

static bool takes_the_image(const struct stat *status)
{
	const char *resume = system_read("/sys/power/resume");
	const char *offset = system_read("/sys/power/resume_offset");
	bool is_file = S_ISREG(status->st_mode);
	dev_t device = is_file ? status->st_dev : status->st_rdev;

	return resume && !strcmp(resume, format("%u:%u", major(device), minor(device))) &&
	       (!is_file || (offset && strcmp(offset, "0")));
}

/* Returns whether it can be used all the same. */
static bool warn_of_boot(const char *what, const char *path, const struct stat *status, bool in_use)
{
	const char *cure = rivals_boot_cure(path);
	/* A partition is held exclusively, but nothing keeps swapon off a file. */
	bool unsafe = cure && S_ISREG(status->st_mode) && !in_use;

	if (unsafe)
		mistake("warning: %s: it would be turned on as plain swap at boot, and then be\n"
			"refused as a backing; so swap starts without it now. To stop that:\n  %s",
			what, cure);
	else if (cure)
		warnx("warning: %s: it would be turned on as plain swap at boot, and then be\n"
		      "refused as a backing. To stop that:\n  %s", what, cure);
	if (takes_the_image(status))
		warnx("warning: %s: the machine hibernates to it, and cannot while it is a\n"
		      "backing. Give resume= another swap partition, or choose another backing.",
		      what);
	return !unsafe;
}

static void warn_of_fstab(const char *what, int id, const char *path)
{
	const char *cure = cache_fstab_cure(id, path);

	if (cure)
		warnx("warning: %s: /etc/fstab uses it directly, so at boot\n"
		      "there will be no cache. To have one:\n    %s", what, cure);
}

static const char *outcome_without(int id, const struct settings *set)
{
	if (!settings_is_cache(set))
		return "swap starts without it";
	return format(device_is_cache(id) ? "ccswap%d keeps the one that it has" :
					    "ccswap%d is not made", id);
}

bool backing_find(struct backing *backing, int id, const struct settings *set, bool force)
{
	const char *what, *fault;
	struct stat status;
	char *path;
	int owner;

	*backing = (struct backing){};
	if (!is_named(set))
		return true;
	what = format("%s: backing = %s", set->origins[SET_BACKING],
		      shown(set->values[SET_BACKING]));
	path = locate(set, &status);
	if (!path) {
		fault = errno == ENOENT ? "it is absent" : strerror(errno);
		mistake("warning: %s: %s, so %s", what, fault, outcome_without(id, set));
		return true;
	}

	owner = owner_of(path);
	if (owner >= 0)
		fault = owner == id ? NULL : format("it is the backing of ccswap%d", owner);
	else if (settings_is_cache(set))
		fault = cache_fault(id, path);
	else
		fault = fault_in(path, &status, force);
	if (fault) {
		mistake("%s: %s", what, fault);
		return false;
	}
	if (settings_is_cache(set))
		warn_of_fstab(what, id, path);
	else if (!warn_of_boot(what, path, &status, owner == id))
		return true;
	*backing = (struct backing){ path, S_ISREG(status.st_mode), disk_size(path) };
	return true;
}
