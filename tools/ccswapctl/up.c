// SPDX-License-Identifier: GPL-2.0-only
/* The up command. */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/swap.h>
#include <sys/wait.h>
#include <unistd.h>

#include "backing.h"
#include "cache.h"
#include "change.h"
#include "commands.h"
#include "config.h"
#include "loop.h"
#include "module.h"
#include "rivals.h"
#include "system.h"
#include "text.h"

#define LOOK_EVERY_US	200000
/* Seconds for a backing to appear. At boot it has as long as systemd gives a device. */
#define PATIENCE	3
#define BOOT_PATIENCE	90

struct request {
	struct config config;	/* the devices that are still to do */
	bool at_boot;
	int highest;		/* priority, of the swap that is up; or -1 */
};

static int priority_of(const struct settings *set)
{
	return atoi(settings_get(set, SET_PRIORITY, 0));
}

static bool add_device(int id, const struct settings *set, const struct backing *backing)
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
	if (reason && errno == EBUSY && settings_is_cache(set))
		warnx("cannot make ccswap%d: %s\nEnd what has the disk; this may name it:\n"
		      "  sudo fuser -vm %s", id, reason, shell_word(path));
	else if (reason)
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

	/* bring_up() has seen to that. */
	if (setting == SET_MODE)
		return true;
	if (setting == SET_PRIORITY)
		return system_find_swap(device_node(id))->priority == priority_of(set);
	if (setting == SET_BACKING) {
		now = device_backing(id);
		if (!now || !backing->path)
			return !now && !backing->path;
		return is_same_file(now, backing->path) ||
		       is_same_file(device_read(id, "backing") ?: now, backing->path);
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

/* A cache is whole as soon as it exists, so it is never something left half done. */
static bool is_up(int id)
{
	return device_is_cache(id) || (device_exists(id) && system_find_swap(device_node(id)));
}

static bool is_up_in_other_mode(int id, const struct settings *set)
{
	if (!is_up(id) || device_is_cache(id) == settings_is_cache(set))
		return false;
	warnx("ccswap%d is up as %s, and is left alone. Give the %s a heading of its own\n"
	      "in the configuration file, or first run: sudo ccswapctl down ccswap%d",
	      id, settings_is_cache(set) ? "swap" : "a cache",
	      settings_is_cache(set) ? "cache" : "swap", id);
	return true;
}

static bool bring_up(int id, const struct settings *set, bool at_boot)
{
	bool is_cache = settings_is_cache(set);
	struct backing backing;

	if (is_up_in_other_mode(id, set) || !backing_find(&backing, id, set) ||
	    !settings_agree(set, backing.bytes))
		return false;
	if (is_up(id))
		return bring_into_line(id, set, &backing);
	/* To win the race with fstab would fail its mount, and the boot with it. */
	if (is_cache && (!backing.path || (at_boot && cache_fstab_cure(id, backing.path))))
		return false;
	/* What a half-finished run has left may have other settings, so start afresh. */
	if (device_exists(id) && (!change_loses_nothing(id) || !module_remove_device(id)))
		return false;
	if (!module_load() || !add_device(id, set, &backing))
		return false;
	/* The kernel looks for partitions when it is first opened. */
	if (is_cache)
		close(open(device_node(id), O_RDONLY | O_CLOEXEC));
	if (is_cache || swap_on(id, priority_of(set)))
		return true;
	if (!device_is_cache(id))
		module_remove_device(id);
	return false;
}

/* A turn for each device, so that the wait for a backing holds up no other command. */
static bool bring_up_in_turn(struct request *request, int id)
{
	const struct settings *set = request->config.devices[id];
	bool was_loaded, ok;

	module_take_turn("up");
	was_loaded = module_is_loaded();
	ok = bring_up(id, set, request->at_boot);
	if (!ok && !was_loaded && module_is_loaded())
		module_unload();
	module_end_turn();
	if (ok && !settings_is_cache(set) && priority_of(set) > request->highest)
		request->highest = priority_of(set);
	return ok;
}

/* One device's trouble, or its wait, does not cost the machine the others. */
static bool bring_all_up(struct request *request)
{
	struct settings **devices = request->config.devices;
	bool ok = true, waiting;
	double start = system_seconds();

	do {
		waiting = false;
		for (int id = 0; id < DEVICES_MAX; id++) {
			int patience = PATIENCE;

			if (!devices[id])
				continue;
			if (request->at_boot && settings_is_cache(devices[id]))
				patience = BOOT_PATIENCE;
			if (system_seconds() < start + patience && !is_up(id) &&
			    backing_is_absent(devices[id])) {
				waiting = true;
				continue;
			}
			ok &= bring_up_in_turn(request, id);
			devices[id] = NULL;
		}
		if (waiting)
			usleep(LOOK_EVERY_US);
	} while (waiting);
	return ok;
}

/* Drops the devices of the other mode, and those that cannot be. False if any cannot. */
static bool choose(struct config *config, const char *only)
{
	bool ok = true;

	for (int id = 0; id < DEVICES_MAX; id++) {
		const struct settings *set = config->devices[id];

		if (set && only && strcmp(only, settings_get(set, SET_MODE, 0))) {
			config->devices[id] = NULL;
		} else if (set && !settings_suit_mode(set)) {
			config->devices[id] = NULL;
			ok = false;
		}
	}
	return ok;
}

int command_up(int argc, char **argv)
{
	static const struct option options[] = {
		{ "boot", no_argument, NULL, 'b' },
		{ "config", required_argument, NULL, 'c' },
		{ "help", no_argument, NULL, 'h' },
		{ "only", required_argument, NULL, 'o' },
		{}
	};
	const char *disable = system_parameter("ccswap.disable"), *path = NULL, *only = NULL;
	static struct request request;
	int option;
	bool ok;

	while ((option = getopt_long(argc, argv, ":hc:", options, NULL)) != -1) {
		if (option == 'b')
			request.at_boot = true;
		else if (option == 'c')
			path = optarg;
		else if (option == 'o')
			only = only_mode(optarg);
		else
			usage_option(option, argv);
	}
	if (!config_load(&request.config, path, argc - optind, argv + optind))
		return EXIT_FAILURE;
	if (disable && strchr("1yY", *disable) && !module_is_loaded())
		errx(EXIT_FAILURE,
		     "ccswap.disable=1 is on the kernel's command line; boot without it");
	module_need_root("up");

	request.highest = -1;
	ok = choose(&request.config, only);
	ok &= bring_all_up(&request);
	if (request.highest >= 0)
		rivals_warn(request.highest);
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
