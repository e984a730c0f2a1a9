// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "adoption.h"
#include "backing.h"
#include "cache.h"
#include "device.h"
#include "disk.h"
#include "header.h"
#include "mistake.h"
#include "probe.h"
#include "rivals.h"
#include "split.h"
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

int backing_owner(const char *path)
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

	return format("it is active swap. Run sudo ccswapctl adopt, or hand it over by hand:\n"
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

const char *backing_fault(const char *path, bool force)
{
	struct stat status;
	const char *fault;

	if (stat(path, &status))
		return strerror(errno);
	if (!S_ISBLK(status.st_mode) && !S_ISREG(status.st_mode))
		return "it is neither a partition nor a file";
	fault = S_ISREG(status.st_mode) ? swapfile_fault(path, &status) : NULL;
	if (!fault && !force && disk_is_in_ram(path))
		return "it is in RAM itself, so moving pages there frees nothing.\n"
		       "Name a disk, or none; --force takes it all the same.";
	return fault ?: fault_in_contents(path);
}

/* Returns whether it can be used all the same. */
static bool warn_of_boot(const char *what, const char *path, const struct stat *status, bool in_use)
{
	const char *cure = rivals_boot_cure(path);
	/* A partition is held exclusively, but nothing keeps swapon off a loop device's file. */
	bool unsafe = cure && S_ISREG(status->st_mode) && !in_use;

	if (unsafe)
		mistake("warning: %s: it would be turned on as plain swap at boot, and then be\n"
			"refused as a backing; so swap starts without it now. To stop that:\n  %s",
			what, cure);
	else if (cure)
		warnx("warning: %s: it would be turned on as plain swap at boot, and then be\n"
		      "refused as a backing. To stop that:\n  %s", what, cure);
	if (split_is_resumed_from(path))
		warnx("warning: %s: the machine hibernates to it, and cannot while it is a\n"
		      "backing. To have both, run: sudo ccswapctl adopt",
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

/* As the module will count it, if the header can be read. */
static uint64_t size_of(const char *path, const struct settings *set)
{
	uint64_t bytes = (uint64_t)header_pages(path) * sysconf(_SC_PAGESIZE);

	if (settings_is_cache(set))
		return disk_size(path);
	return least(bytes ?: disk_size(path), BACKING_MAX);
}

bool backing_find(struct backing *backing, int id, const struct settings *set, bool force)
{
	const char *what, *fault;
	struct stat status;
	const char *path;
	bool is_adopted;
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

	is_adopted = !settings_is_cache(set) && adoption_is_of(path);
	if (is_adopted && split_exists())
		path = SPLIT_BACKING;
	owner = backing_owner(path);
	if (owner >= 0)
		fault = owner == id ? NULL : format("it is the backing of ccswap%d", owner);
	else if (settings_is_cache(set))
		fault = cache_fault(id, path);
	else if (system_find_swap(path) && !is_adopted && (force || !disk_is_in_ram(path)))
		fault = how_to_hand_over(path);
	else
		fault = backing_fault(path, force);
	if (fault) {
		mistake("%s: %s", what, fault);
		return false;
	}
	if (settings_is_cache(set))
		warn_of_fstab(what, id, path);
	else if (!is_adopted && !warn_of_boot(what, path, &status, owner == id))
		return true;
	*backing = (struct backing){ path, S_ISREG(status.st_mode), size_of(path, set) };
	return true;
}

bool backing_find_or_fail(struct backing *backing, int id, const struct settings *set)
{
	if (!backing_is_absent(set))
		return backing_find(backing, id, set, false) && (backing->path || !is_named(set));
	mistake("%s: backing = %s: it is absent", set->origins[SET_BACKING],
		shown(set->values[SET_BACKING]));
	return false;
}
