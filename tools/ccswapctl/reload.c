// SPDX-License-Identifier: GPL-2.0-only
/* The reload command. */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "backing.h"
#include "change.h"
#include "commands.h"
#include "config.h"
#include "drain.h"
#include "fstab.h"
#include "make.h"
#include "mistake.h"
#include "module.h"
#include "notes.h"
#include "program.h"
#include "reload.h"
#include "spare.h"
#include "system.h"
#include "takeover.h"
#include "text.h"

/* MemTotal moves a little from boot to boot, and the default size with it. */
#define SAME_SIZE_PARTS	64

static bool is_near(const char *a, const char *b)
{
	return llabs(atoll(a) - atoll(b)) <= atoll(a) / SAME_SIZE_PARTS;
}

/* A setting that is left out goes back to its default. */
static bool differs(int id, const struct settings *set, enum setting setting,
		    const struct backing *backing)
{
	const char *wanted = settings_get(set, setting, backing->bytes);
	const char *now = setting_in_force(id, setting);

	if (setting == SET_BACKING)
		return !has_this_backing(id, backing);
	if (!settings_take(set, setting) || !now)
		return set->values[setting];
	if (setting == SET_SIZE && !set->values[setting])
		return !is_near(wanted, now);
	/* A kernel without zstd has another codec for its default. */
	if (setting == SET_DENSE && !set->values[setting] && strncmp(now, "zstd", 4))
		return !strcmp(now, "off");
	return strcmp(wanted, now);
}

static void name_what_differs(int id, const struct settings *set, const struct backing *backing)
{
	for (int setting = 0; setting < NR_SETTINGS; setting++)
		if (differs(id, set, setting, backing))
			warnx("%s: %s = %s is not applied to ccswap%d",
			      set->origins[setting] ?: "the default", setting_name(setting),
			      setting_for_people(setting,
						 settings_get(set, setting, backing->bytes)), id);
}

/* Whether what the device holds would have room under its new settings. Says so if not. */
static bool has_room(int id, const struct settings *set, const struct backing *backing)
{
	uint64_t pool = device_counter(id, "mem_used_bytes"), ram = system_memory("MemAvailable");
	uint64_t packed = pool + device_counter(id, "backing_used_bytes");
	uint64_t stored = device_counter(id, "stored_bytes"), disks = drain_room_on_disks(id);
	uint64_t size = atoll(settings_get(set, SET_SIZE, backing->bytes));
	uint64_t most = atoll(settings_get(set, SET_POOL_MAX, backing->bytes)) ?: INT64_MAX;

	if (device_is_cache(id) || drain_would_fit(id))
		return true;
	if (!settings_is_cache(set) && stored <= size + disks + ram &&
	    packed <= backing->bytes + least(most, pool + ram))
		return true;
	warnx("ccswap%d holds %s, or %s compressed, which would fit nowhere; end some programs",
	      id, human_size(stored), human_size(packed));
	return false;
}

static bool make_anew(int id, const struct settings *set, const struct backing *backing)
{
	struct backing old_backing = backing_in_force(id);
	struct settings old = {};
	enum setting blamed;

	for (int setting = NR_SETTINGS - 1; setting >= 0; setting--)
		if (settings_take(&old, setting))
			old.values[setting] = setting_in_force(id, setting);
	/* A stand-in for zstd is no name that the module takes back. */
	if (old.values[SET_DENSE] && !differs(id, &(struct settings){}, SET_DENSE, backing))
		old.values[SET_DENSE] = NULL;
	if (!has_room(id, set, backing) ||
	    (!device_is_cache(id) && !spare_take_pages_of(device_node(id))) ||
	    !unmake_device(id, false))
		return false;
	if (make_device(id, set, backing, &blamed))
		return true;
	make_device(id, &old, &old_backing, &blamed);
	return false;
}

static bool change(int id, const struct settings *set, const struct backing *backing)
{
	static const enum setting fixed[] = { SET_MODE, SET_SIZE, SET_ALLOCATOR, SET_PRIORITY };
	struct settings changes = {};
	const char *reason;

	for (size_t i = 0; i < COUNT(fixed); i++)
		if (differs(id, set, fixed[i], backing))
			return make_anew(id, set, backing);
	if (settings_is_cache(set) && !has_this_backing(id, backing))
		return make_anew(id, set, backing);

	reason = change_backing(id, backing, differs(id, set, SET_ENCRYPT, backing) ?
					     settings_get(set, SET_ENCRYPT, 0) : NULL);
	/* Then the old backing's pages have no room in RAM on their way to the new one. */
	if (reason && (errno == ENOSPC || errno == ENOMEM))
		return make_anew(id, set, backing);
	if (reason) {
		warnx("ccswap%d: %s", id, reason);
		return false;
	}
	for (int setting = 0; setting < NR_SETTINGS; setting++)
		if (differs(id, set, setting, backing))
			changes.values[setting] = settings_get(set, setting, backing->bytes);
	return change_settings(id, &changes);
}

bool reload_device(int id, struct settings *set)
{
	struct backing backing;
	enum setting blamed;
	bool ok;

	if (!settings_suit_mode(set) || !takeover_begin(id, set) ||
	    !backing_find_or_fail(&backing, id, set) || !settings_agree(set, backing.bytes)) {
		warnx("nothing is applied to ccswap%d", id);
		return false;
	}
	if (device_is_up(id))
		ok = change(id, set, &backing);
	else
		ok = (!device_exists(id) || unmake_device(id, false)) &&
		     make_device(id, set, &backing, &blamed);
	if (ok)
		notes_keep(id, "");
	else if (device_is_up(id))
		name_what_differs(id, set, &backing);
	else
		warnx("ccswap%d is not up", id);
	return ok && (!takeover_is_for(id, set) ||
		      fstab_set_priority(device_node(id), settings_number(set, SET_PRIORITY)));
}

static bool remove_unwanted(int id)
{
	bool leaving[DEVICES_MAX] = {};

	leaving[id] = !device_is_cache(id);
	if (drain_fits(leaving, 0) && unmake_device(id, false))
		return true;
	warnx("ccswap%d is not in the configuration, but stays up", id);
	return false;
}

static bool is_chosen(const char *only, const char *mode)
{
	return !only || !strcmp(only, mode ?: "");
}

/* New devices come first, to take the pages of those that go. */
static bool reload_all(struct config *config, const char *only)
{
	bool ok = true;
	int id;

	for (id = 0; id < DEVICES_MAX; id++) {
		struct settings *set = config->devices[id];

		if (set && is_chosen(only, settings_get(set, SET_MODE, 0)))
			ok &= reload_device(id, set);
		free(mistakes_take());
	}
	for_each_device(id)
		if (!config->devices[id] && id != spare_id() && is_chosen(only, device_mode(id)))
			ok &= remove_unwanted(id);
	if (is_chosen(only, "swap"))
		ok &= takeover_fall_back();
	return spare_remove() && ok;
}

int command_reload(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "help", no_argument, NULL, 'h' },
		{ "only", required_argument, NULL, 'o' },
		{}
	};
	const char *path = NULL, *only = NULL;
	static struct config config;
	int option;
	bool ok;

	while ((option = getopt_long(argc, argv, ":hc:", options, NULL)) != -1) {
		if (option == 'c')
			path = optarg;
		else if (option == 'o')
			only = only_mode(optarg);
		else
			usage_option(option, argv);
	}
	if (optind < argc)
		usage_error("reload takes only options, not '%s'", shown(argv[optind]));
	/* Another command may be about to change the configuration. */
	if (!geteuid())
		module_take_turn("reload");
	if (!config_load(&config, path, 0, NULL))
		errx(EXIT_FAILURE, "nothing is applied");
	module_need_root("reload");
	spare_choose(&config);
	ok = reload_all(&config, only);
	systemd_note_backings();
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
