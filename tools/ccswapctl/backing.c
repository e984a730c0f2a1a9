// SPDX-License-Identifier: GPL-2.0-only
#include <blkid.h>
#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "backing.h"
#include "device.h"
#include "loop.h"
#include "probe.h"
#include "rivals.h"
#include "system.h"
#include "text.h"

#define LOOK_EVERY_US	100000
#define LOOKS		30

static char *locate(const char *name, struct stat *status)
{
	char *path = *name == '/' ? realpath(name, NULL) : blkid_evaluate_spec(name, NULL);

	if (!path && *name != '/')
		errno = ENOENT;
	return path && !stat(path, status) ? path : NULL;
}

static uint64_t size_of(const struct stat *status)
{
	char *sectors;

	if (S_ISREG(status->st_mode))
		return status->st_size;
	sectors = system_read(format("/sys/dev/block/%u:%u/size", major(status->st_rdev),
				     minor(status->st_rdev)));
	return sectors ? strtoull(sectors, NULL, 10) * 512 : 0;
}

/* The device whose backing it is already, or -1. */
static int owner_of(const char *path)
{
	int id;

	for_each_device(id) {
		char *taken = device_backing(id), *through = device_read(id, "backing");

		if (taken && through && (is_same_file(taken, path) || is_same_file(through, path)))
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

static const char *fault_in(const char *path, const struct stat *status)
{
	if (!S_ISBLK(status->st_mode) && !S_ISREG(status->st_mode))
		return "it is neither a partition nor a file";
	if (system_find_swap(path))
		return how_to_hand_over(path);
	if (S_ISREG(status->st_mode) && loop_find(path))
		return format("it is in use behind %s; stop whatever set that up", loop_find(path));
	if (S_ISREG(status->st_mode) && status->st_mode & (S_IRWXG | S_IRWXO))
		return format("other users could read swapped memory in it; run: sudo chmod 600 %s",
			      shell_word(path));
	return fault_in_contents(path);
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
static bool warn_of_boot(const char *what, const char *path, const struct stat *status)
{
	const char *cure = rivals_boot_cure(path);
	/* A partition is held exclusively, but nothing keeps swapon off a file. */
	bool unsafe = cure && S_ISREG(status->st_mode);

	if (cure)
		warnx("warning: %s: it would be turned on as plain swap at boot, and then be\n"
		      "refused as a backing%s. To stop that:\n  %s",
		      what, unsafe ? "; so swap starts without it now" : "", cure);
	if (takes_the_image(status))
		warnx("warning: %s: the machine hibernates to it, and cannot while it is a\n"
		      "backing. Give resume= another swap partition, or choose another backing.",
		      what);
	return !unsafe;
}

bool backing_find(struct backing *backing, int id, const struct settings *set, bool patience)
{
	const char *name = set->values[SET_BACKING], *what, *fault;
	int looks = patience ? LOOKS : 1, owner;
	struct stat status;
	char *path;

	*backing = (struct backing){};
	if (!name || !strcmp(name, "none"))
		return true;
	what = format("%s: backing = %s", set->origins[SET_BACKING], shown(name));
	while (!(path = locate(name, &status)) && errno == ENOENT && --looks)
		usleep(LOOK_EVERY_US);
	if (!path) {
		warnx("warning: %s: %s, so swap starts without it", what,
		      errno == ENOENT ? "it is absent" : strerror(errno));
		return true;
	}

	owner = owner_of(path);
	if (owner < 0)
		fault = fault_in(path, &status);
	else
		fault = owner == id ? NULL : format("it is the backing of ccswap%d", owner);
	if (fault) {
		warnx("%s: %s", what, fault);
		return false;
	}
	if (warn_of_boot(what, path, &status) || owner == id)
		*backing = (struct backing){ path, S_ISREG(status.st_mode), size_of(&status) };
	return true;
}
