// SPDX-License-Identifier: GPL-2.0-only
/* The up command. */
#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "backing.h"
#include "cache.h"
#include "change.h"
#include "commands.h"
#include "config.h"
#include "make.h"
#include "mistake.h"
#include "module.h"
#include "notes.h"
#include "rivals.h"
#include "spare.h"
#include "system.h"
#include "takeover.h"
#include "text.h"

#define LOOK_EVERY_US	200000
/* Seconds for a backing to appear. At boot it has as long as systemd gives a device. */
#define PATIENCE	3
#define BOOT_PATIENCE	90

struct request {
	struct config config;	/* the devices that are still to do */
	const char *mistakes;	/* in the configuration file as a whole */
	bool at_boot, force;
	int highest;		/* priority, of the swap that is up; or DEVICE_NOT_SWAP */
};

static bool is_in_force(int id, const struct settings *set, enum setting setting,
			const struct backing *backing)
{
	if (setting == SET_BACKING)
		return has_this_backing(id, backing);
	return !strcmp(setting_in_force(id, setting) ?: "none", set->values[setting]);
}

static bool bring_into_line(int id, const struct settings *set, const struct backing *backing)
{
	bool ok = true;

	for (int setting = 0; setting < NR_SETTINGS; setting++) {
		if (!set->values[setting] || setting_can_change(setting) ||
		    is_in_force(id, set, setting, backing))
			continue;
		warnx("%s: %s = %s is not applied: ccswap%d is up with %s", set->origins[setting],
		      setting_name(setting), setting_for_people(setting, set->values[setting]), id,
		      setting_for_people(setting, setting_in_force(id, setting) ?: "none"));
		ok = false;
	}
	if (!ok)
		warnx("to change that, run sudo ccswapctl reload,\n"
		      "or first: sudo ccswapctl down ccswap%d", id);
	return change_settings(id, set) && ok;
}

static bool is_up_in_other_mode(int id, const struct settings *set)
{
	if (!device_is_up(id) || device_is_cache(id) == settings_is_cache(set))
		return false;
	warnx("ccswap%d is up as %s, and is left alone. Give the %s a heading of its own\n"
	      "in the configuration file, or first run: sudo ccswapctl down ccswap%d",
	      id, settings_is_cache(set) ? "swap" : "a cache",
	      settings_is_cache(set) ? "cache" : "swap", id);
	return true;
}

/* *@blamed is as for make_device(). */
static bool try_to_bring_up(const struct request *request, int id, enum setting *blamed)
{
	const struct settings *set = request->config.devices[id];
	struct backing backing;

	if (!backing_find(&backing, id, set, request->force)) {
		*blamed = SET_BACKING;
		return false;
	}
	if (!settings_agree(set, backing.bytes)) {
		*blamed = SET_POOL_MIN;
		return false;
	}
	if (device_is_up(id))
		return bring_into_line(id, set, &backing);
	/* To win the race with fstab would fail its mount, and the boot with it. */
	if (settings_is_cache(set) &&
	    (!backing.path || (request->at_boot && cache_fstab_cure(id, backing.path))))
		return false;
	/* What a half-finished run has left may have other settings, so start afresh. */
	if (device_exists(id) && (!change_loses_nothing(id) || !module_remove_device(id)))
		return false;
	return make_device(id, set, &backing, blamed);
}

/* Returns false if there is no doing without it. */
static bool leave_out(int id, struct settings *set, enum setting setting)
{
	if (setting == NR_SETTINGS || !set->values[setting] ||
	    (settings_is_cache(set) && (setting == SET_BACKING || setting == SET_MODE)))
		return false;
	warnx("ccswap%d goes without the %s of %s", id, setting_name(setting),
	      set->origins[setting]);
	set->values[setting] = NULL;
	return true;
}

/* Nobody is there to mend a mistake at boot, and some swap is better than none. */
static bool bring_up(const struct request *request, int id)
{
	struct settings *set = request->config.devices[id];
	enum setting blamed;

	if ((!settings_suit_mode(set) && !request->at_boot) || is_up_in_other_mode(id, set))
		return false;
	do {
		blamed = NR_SETTINGS;
		if (try_to_bring_up(request, id, &blamed))
			return true;
	} while (request->at_boot && leave_out(id, set, blamed));
	return false;
}

/* Whatever goes wrong, the adopted area ends as a backing or as plain swap. */
static bool take_over(const struct request *request, int id)
{
	bool ok = device_is_up(id) || takeover_begin(id, request->config.devices[id]);

	ok = ok && bring_up(request, id);
	ok &= takeover_fall_back();
	return spare_remove() && ok;
}

/* A turn for each device, so that the wait for a backing holds up no other command. */
static bool bring_up_in_turn(struct request *request, int id)
{
	const char *mistakes;
	bool was_loaded, ok;

	module_take_turn("up");
	was_loaded = module_is_loaded();
	ok = takeover_is_for(id, request->config.devices[id]) ? take_over(request, id) :
								 bring_up(request, id);
	mistakes = mistakes_take();
	if (ok)
		notes_keep(id, format("%s%s", request->mistakes, mistakes));
	else if (!was_loaded && module_is_loaded())
		module_unload();
	module_end_turn();
	if (!ok)
		return false;
	rivals_warn_of_device(id);
	if (device_priority(id) > request->highest)
		request->highest = device_priority(id);
	return true;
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
			else if (request->at_boot && takeover_is_for(id, devices[id]))
				patience = TAKEOVER_PATIENCE;
			if (system_seconds() < start + patience && !device_is_up(id) &&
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

/* Settings on the command line are for the lowest device, which then has to stay. */
static void drop_other_mode(struct config *config, const char *mode, bool lowest_stays)
{
	for (int id = 0; id < DEVICES_MAX; id++) {
		if (!config->devices[id])
			continue;
		if (strcmp(mode, settings_get(config->devices[id], SET_MODE, 0))) {
			if (lowest_stays)
				errx(EXIT_FAILURE,
				     "the settings are for ccswap%d, which --only %s leaves out",
				     id, mode);
			config->devices[id] = NULL;
		}
		lowest_stays = false;
	}
}

int command_up(int argc, char **argv)
{
	static const struct option options[] = {
		{ "boot", no_argument, NULL, 'b' },
		{ "config", required_argument, NULL, 'c' },
		{ "force", no_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{ "only", required_argument, NULL, 'o' },
		{}
	};
	const char *disable = system_parameter("ccswap.disable"), *path = NULL, *only = NULL;
	static struct request request;
	int option;
	bool ok;

	while ((option = getopt_long(argc, argv, ":hc:f", options, NULL)) != -1) {
		if (option == 'b')
			request.at_boot = true;
		else if (option == 'c')
			path = optarg;
		else if (option == 'f')
			request.force = true;
		else if (option == 'o')
			only = only_mode(optarg);
		else
			usage_option(option, argv);
	}
	if (!config_load(&request.config, path, argc - optind, argv + optind)) {
		if (!request.at_boot)
			return EXIT_FAILURE;
		warnx("going on with the settings that are valid, and defaults for the rest");
	}
	request.mistakes = mistakes_take();
	spare_choose(&request.config);
	if (only)
		drop_other_mode(&request.config, only, optind < argc);
	if (disable && strchr("1yY", *disable) && !module_is_loaded()) {
		if (request.at_boot)
			takeover_fall_back();
		errx(EXIT_FAILURE,
		     "ccswap.disable=1 is on the kernel's command line; boot without it");
	}
	module_need_root("up");

	request.highest = DEVICE_NOT_SWAP;
	ok = bring_all_up(&request);
	if (request.highest != DEVICE_NOT_SWAP)
		rivals_warn(request.highest);
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
