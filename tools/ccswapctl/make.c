// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/swap.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "change.h"
#include "device.h"
#include "disk.h"
#include "drain.h"
#include "loop.h"
#include "make.h"
#include "mistake.h"
#include "module.h"
#include "program.h"
#include "system.h"
#include "text.h"

/* The module begins a refusal with NAME=VALUE. Any other failure is likely the backing's. */
static enum setting setting_behind(const char *reason)
{
	for (int setting = 0; setting < NR_SETTINGS; setting++) {
		char *start = format("%s=", setting_name(setting));

		if (!strncmp(reason, start, strlen(start)))
			return setting;
	}
	return SET_BACKING;
}

const char *give_backing(const char *file, const char *words, const struct backing *backing)
{
	const char *reason = module_write(file, format("%s%s", words,
				*words ? as_one_word(backing->path) : backing->path));
	char *path;
	int loop, error;

	/* The module leaves some filesystems to a loop device, and an older one all of them. */
	if (!reason || !backing->is_file ||
	    (errno != EOPNOTSUPP && errno != ENOTBLK && errno != ENOENT))
		return reason;
	loop = loop_attach(backing->path, &path);
	if (loop < 0)
		return reason;
	reason = module_write(file, format("%s%s", words, path));
	error = errno;
	close(loop);
	errno = error;
	return reason;
}

static bool add_device(int id, const struct settings *set, const struct backing *backing,
		       enum setting *blamed)
{
	char *words = format("id=%d", id);
	const char *reason;

	/* An older module does not know the name, and has only swap. */
	if (settings_is_cache(set))
		words = format("%s mode=cache", words);
	for (int setting = 0; setting < NR_SETTINGS; setting++)
		if (set->values[setting] && setting != SET_BACKING && setting != SET_PRIORITY &&
		    setting != SET_MODE)
			words = format("%s %s=%s", words, setting_name(setting),
				       set->values[setting]);
	reason = backing->path ? give_backing(MODULE_ADD, format("%s backing=", words), backing) :
				 module_write(MODULE_ADD, words);
	if (reason && errno == EBUSY && settings_is_cache(set))
		mistake("cannot make ccswap%d: %s\nEnd what has the disk; this may name it:\n"
			"  sudo fuser -vm %s", id, reason, shell_word(backing->path));
	else if (reason)
		mistake("cannot make ccswap%d: %s", id, errno == ENOMEM ? "out of memory" : reason);
	*blamed = reason ? setting_behind(reason) : NR_SETTINGS;
	return !reason;
}

/* udev does this too, but perhaps after mkswap. If it matters and has failed, mkswap says so. */
static void label_for_selinux(const char *node)
{
	static const char label[] = "system_u:object_r:fixed_disk_device_t:s0";

	if (system_exists("/sys/fs/selinux/enforce"))
		setxattr(node, "security.selinux", label, sizeof(label), 0);
}

static bool swap_on(int id, int priority, enum setting *blamed)
{
	char *node = device_node(id), *mode = device_mode(id);

	/* Whatever led here, mkswap on a cache would go through to somebody's disk. */
	if (!mode || strcmp(mode, "swap")) {
		warnx("%s is not in swap mode, so mkswap is not run on it", node);
		return false;
	}
	label_for_selinux(node);
	if (!run_program("mkswap", node))
		return false;
	if (!swapon(node, SWAP_FLAG_PREFER | priority << SWAP_FLAG_PRIO_SHIFT))
		return true;
	if (errno != ENOMEM) {
		warn("cannot swap on %s", node);
		return false;
	}
	mistake("cannot swap on %s: the kernel has no memory for its map; lower size", node);
	*blamed = SET_SIZE;
	return false;
}

bool make_device(int id, const struct settings *set, const struct backing *backing,
		 enum setting *blamed)
{
	if (!module_load() || !add_device(id, set, backing, blamed))
		return false;
	if (settings_is_cache(set)) {
		/* The kernel looks for partitions when it is first opened. */
		close(open(device_node(id), O_RDONLY | O_CLOEXEC));
		return true;
	}
	if (swap_on(id, settings_number(set, SET_PRIORITY), blamed))
		return true;
	if (!device_is_cache(id))
		module_remove_device(id);
	return false;
}

/* The disk has all that a cache holds, so there is nothing for --force to risk. */
static bool remove_cache(int id)
{
	const char *steps = disk_release_steps(device_node(id));

	if (steps)
		warnx("ccswap%d is in use, and stays up. First:\n%s", id, steps);
	return !steps && module_remove_device(id);
}

bool unmake_device(int id, bool force)
{
	if (device_is_cache(id))
		return remove_cache(id);
	if (system_find_swap(device_node(id)) ? !drain(device_node(id)) :
						!force && !change_loses_nothing(id))
		return false;
	return module_remove_device(id);
}
