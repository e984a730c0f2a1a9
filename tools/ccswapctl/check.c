// SPDX-License-Identifier: GPL-2.0-only
/* The check command. What it prints is itself a configuration file. */
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "backing.h"
#include "commands.h"
#include "config.h"
#include "disk.h"
#include "mistake.h"
#include "rivals.h"
#include "text.h"
#include "value.h"

static void print_setting(const struct settings *set, enum setting id,
			  const struct backing *backing)
{
	const char *value = settings_get(set, id, backing->bytes), *note = NULL;
	const char *written = value_written(value);

	if (setting_is_size(id) && strcmp(value, "none"))
		note = human_size(strtoull(value, NULL, 10));
	if (id == SET_BACKING && backing->path &&
	    (*written == '$' || strcmp(value, backing->path)))
		note = shown(backing->path);
	if (id == SET_BACKING && !backing->path && strcmp(value, "none"))
		note = "not to be had now";
	if (!set->values[id])
		note = note ? format("%s, the default", note) : "the default";

	value = format("%s = %s", setting_name(id), written);
	if (note)
		printf("%-32s # %s\n", value, note);
	else
		puts(value);
}

static bool matters(const struct settings *set, enum setting id)
{
	if (id == SET_MODE)
		return !settings_is_cache(set);
	if ((id == SET_ENCRYPT || id == SET_OVER_BUDGET || id == SET_CHARGE) && !set->values[id] &&
	    !strcmp(settings_get(set, SET_BACKING, 0), "none"))
		return false;
	return settings_take(set, id);
}

/* The mode comes first for a cache, since it changes what the rest mean. */
static void print_device(const struct settings *set, const struct backing *backing)
{
	if (settings_is_cache(set))
		print_setting(set, SET_MODE, backing);
	for (int id = 0; id < NR_SETTINGS; id++)
		if (matters(set, id))
			print_setting(set, id, backing);
}

/* One that is absent is known only by its name. */
static const char *name_of(const struct settings *set, const struct backing *backing)
{
	const char *name = set ? backing->path ?: settings_get(set, SET_BACKING, 0) : "none";

	return strcmp(name, "none") ? name : NULL;
}

static bool is_own(const struct config *config, const struct backing *backings, int id)
{
	const char *mine = name_of(config->devices[id], &backings[id]);

	for (int other = 0; mine && other < id; other++) {
		const char *theirs = name_of(config->devices[other], &backings[other]);

		if (theirs && disks_overlap(theirs, mine)) {
			warnx("%s: ccswap%d and ccswap%d have the same backing, %s; change one",
			      config->devices[id]->origins[SET_BACKING], other, id, shown(mine));
			return false;
		}
	}
	return true;
}

static void warn_of_rivals(const struct config *config, const struct backing *backings)
{
	int highest = -1;

	for (int id = 0; id < DEVICES_MAX; id++) {
		const struct settings *set = config->devices[id];
		int priority;

		if (!set || settings_is_cache(set))
			continue;
		priority = settings_number(set, SET_PRIORITY);
		if (priority > highest)
			highest = priority;
		if (!backings[id].path)
			rivals_warn_of_pool_max(id, settings_number(set, SET_SIZE),
						settings_number(set, SET_POOL_MAX), priority);
	}
	if (highest >= 0)
		rivals_warn(highest);
}

int command_check(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "force", no_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{}
	};
	static struct backing backings[DEVICES_MAX];
	static struct config config;
	int option, id, printed = 0;
	const char *path = NULL;
	bool force = false, ok = true;

	while ((option = getopt_long(argc, argv, ":hc:f", options, NULL)) != -1) {
		if (option == 'c')
			path = optarg;
		else if (option == 'f')
			force = true;
		else
			usage_option(option, argv);
	}
	if (!config_load(&config, path, argc - optind, argv + optind))
		return EXIT_FAILURE;
	for (id = 0; id < DEVICES_MAX; id++) {
		struct settings *set = config.devices[id];

		if (set)
			ok &= settings_suit_mode(set) &&
			      backing_find(&backings[id], id, set, force) &&
			      is_own(&config, backings, id) &&
			      settings_agree(set, backings[id].bytes);
		/* The limit on messages is for each device, as in "up". */
		free(mistakes_take());
	}
	if (!ok)
		return EXIT_FAILURE;

	for (id = 0; id < DEVICES_MAX; id++) {
		struct settings *set = config.devices[id];

		if (!set)
			continue;
		printf("%s[ccswap%d]\n", printed++ ? "\n" : "", id);
		print_device(set, &backings[id]);
	}
	flush_output();
	warn_of_rivals(&config, backings);
	return EXIT_SUCCESS;
}
