// SPDX-License-Identifier: GPL-2.0-only
/* The up command. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/swap.h>
#include <sys/wait.h>
#include <unistd.h>

#include "backing.h"
#include "change.h"
#include "commands.h"
#include "config.h"
#include "loop.h"
#include "module.h"
#include "rivals.h"
#include "system.h"
#include "text.h"

static int priority_of(const struct settings *set)
{
	return atoi(settings_get(set, SET_PRIORITY, 0));
}

static bool add_device(int id, const struct settings *set, const struct backing *backing)
{
	char *words = format("id=%d", id), *path = (char *)backing->path;
	const char *reason;
	int loop = -1;

	for (int setting = 0; setting < NR_SETTINGS; setting++)
		if (set->values[setting] && setting != SET_BACKING && setting != SET_PRIORITY)
			words = format("%s %s=%s", words, setting_name(setting),
				       set->values[setting]);
	if (backing->is_file) {
		loop = loop_attach(backing->path, &path);
		if (loop < 0)
			return false;
	}
	/* The module would take what follows a space for another setting. */
	if (path && strpbrk(path, " \t\r\n")) {
		warnx("backing = %s: a device's path cannot have a space in it", shown(path));
		return false;
	}
	reason = module_write(MODULE_ADD, path ? format("%s backing=%s", words, path) : words);
	if (reason)
		warnx("cannot make ccswap%d: %s", id, errno == ENOMEM ? "out of memory" : reason);
	close(loop);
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

static bool swap_on(int id, int priority)
{
	char *node = device_node(id);

	if (!make_swap(node))
		return false;
	if (!swapon(node, SWAP_FLAG_PREFER | priority << SWAP_FLAG_PRIO_SHIFT))
		return true;
	if (errno == ENOMEM)
		warnx("cannot swap on %s: the kernel has no memory for its map; lower size", node);
	else
		warn("cannot swap on %s", node);
	return false;
}

static bool is_in_force(int id, const struct settings *set, enum setting setting,
			const struct backing *backing)
{
	const char *now;

	if (setting == SET_PRIORITY)
		return system_find_swap(device_node(id))->priority == priority_of(set);
	if (setting == SET_BACKING) {
		now = device_backing(id);
		if (!now || !backing->path)
			return !now && !backing->path;
		return is_same_file(now, backing->path);
	}
	now = device_read(id, setting_name(setting));
	return now && !strcmp(now, set->values[setting]);
}

static bool bring_into_line(int id, const struct settings *set, const struct backing *backing)
{
	for (int setting = 0; setting < NR_SETTINGS; setting++)
		if (set->values[setting] && !setting_can_change(setting) &&
		    !is_in_force(id, set, setting, backing))
			warnx("warning: ccswap%d is up with another %s; run down, then up",
			      id, setting_name(setting));
	return change_settings(id, set);
}

static bool bring_up(int id, const struct settings *set)
{
	bool is_up = device_exists(id) && system_find_swap(device_node(id));
	struct backing backing;

	if (!backing_find(&backing, id, set, !is_up) || !settings_agree(set, backing.bytes))
		return false;
	if (is_up)
		return bring_into_line(id, set, &backing);
	/* What a half-finished run has left may have other settings, so start afresh. */
	if (device_exists(id) && (!change_loses_nothing(id) || !module_remove_device(id)))
		return false;
	if (!module_load() || !add_device(id, set, &backing))
		return false;
	if (swap_on(id, priority_of(set)))
		return true;
	module_remove_device(id);
	return false;
}

int command_up(int argc, char **argv)
{
	const char *disable = system_parameter("ccswap.disable");
	static struct config config;
	bool ok = true, was_loaded;
	int highest = -1;

	if (!config_load(&config, argc, argv))
		return EXIT_FAILURE;
	if (disable && strchr("1yY", *disable) && !module_is_loaded())
		errx(EXIT_FAILURE,
		     "ccswap.disable=1 is on the kernel's command line; boot without it");
	module_take_turn("up");
	was_loaded = module_is_loaded();

	/* One device's trouble does not cost the machine the others. */
	for (int id = 0; id < DEVICES_MAX; id++) {
		if (!config.devices[id])
			continue;
		if (!bring_up(id, config.devices[id]))
			ok = false;
		else if (priority_of(config.devices[id]) > highest)
			highest = priority_of(config.devices[id]);
	}
	if (highest >= 0)
		rivals_warn(highest);
	else if (!was_loaded && module_is_loaded())
		module_unload();
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
