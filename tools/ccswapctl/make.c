// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/swap.h>
#include <sys/wait.h>
#include <unistd.h>

#include "device.h"
#include "loop.h"
#include "make.h"
#include "mistake.h"
#include "module.h"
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

static bool add_device(int id, const struct settings *set, const struct backing *backing,
		       enum setting *blamed)
{
	char *words = format("id=%d", id), *path = (char *)backing->path;
	const char *reason;
	int loop = -1;

	/* An older module does not know the name, and has only swap. */
	if (settings_is_cache(set))
		words = format("%s mode=cache", words);
	for (int setting = 0; setting < NR_SETTINGS; setting++)
		if (set->values[setting] && setting != SET_BACKING && setting != SET_PRIORITY &&
		    setting != SET_MODE)
			words = format("%s %s=%s", words, setting_name(setting),
				       set->values[setting]);
	*blamed = SET_BACKING;
	if (backing->is_file) {
		loop = loop_attach(backing->path, &path);
		if (loop < 0)
			return false;
	}
	/* The module would take what follows a space for another setting. */
	if (path && strpbrk(path, " \t\r\n")) {
		mistake("backing = %s: a device's path cannot have a space in it", shown(path));
		return false;
	}
	reason = module_write(MODULE_ADD, path ? format("%s backing=%s", words, path) : words);
	if (reason && errno == EBUSY && settings_is_cache(set))
		mistake("cannot make ccswap%d: %s\nEnd what has the disk; this may name it:\n"
			"  sudo fuser -vm %s", id, reason, shell_word(path));
	else if (reason)
		mistake("cannot make ccswap%d: %s", id, errno == ENOMEM ? "out of memory" : reason);
	close(loop);
	*blamed = reason ? setting_behind(reason) : NR_SETTINGS;
	return !reason;
}

static bool make_swap(char *node)
{
	char *const arguments[] = { format("mkswap"), node, NULL };
	posix_spawn_file_actions_t actions;
	int error, status;
	pid_t child;

	/* Not every way of becoming root brings these. */
	setenv("PATH", format("%s:/usr/sbin:/sbin", getenv("PATH") ?: "/usr/bin:/bin"), 1);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
	error = posix_spawnp(&child, arguments[0], &actions, NULL, arguments, environ);
	posix_spawn_file_actions_destroy(&actions);
	if (!error && waitpid(child, &status, 0) == child && !status)
		return true;
	warnx("cannot run mkswap on %s: %s", node, error ? strerror(error) : "it failed");
	return false;
}

static bool swap_on(int id, int priority, enum setting *blamed)
{
	char *node = device_node(id), *mode = device_mode(id);

	/* Whatever led here, mkswap on a cache would go through to somebody's disk. */
	if (!mode || strcmp(mode, "swap")) {
		warnx("%s is not in swap mode, so mkswap is not run on it", node);
		return false;
	}
	if (!make_swap(node))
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
