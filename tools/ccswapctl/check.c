// SPDX-License-Identifier: GPL-2.0-only
/* The check command. What it prints is itself a configuration file. */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "backing.h"
#include "commands.h"
#include "config.h"
#include "rivals.h"
#include "system.h"
#include "text.h"

static void print_setting(const struct settings *set, enum setting id,
			  const struct backing *backing)
{
	const char *value = settings_get(set, id, backing->bytes), *note = NULL;

	if (setting_is_size(id) && strcmp(value, "none"))
		note = human_size(strtoull(value, NULL, 10));
	if (id == SET_BACKING && backing->path && strcmp(value, backing->path))
		note = shown(backing->path);
	if (id == SET_BACKING && !backing->path && strcmp(value, "none"))
		note = "not to be had now";
	if (!set->values[id])
		note = note ? format("%s, the default", note) : "the default";
	if (strpbrk(value, " #;'\""))
		value = format(strchr(value, '"') ? "'%s'" : "\"%s\"", value);

	value = format("%s = %s", setting_name(id), value);
	if (note)
		printf("%-32s # %s\n", value, note);
	else
		puts(value);
}

static bool is_own(const struct backing *backings, int id)
{
	for (int other = 0; backings[id].path && other < id; other++) {
		if (backings[other].path && is_same_file(backings[other].path, backings[id].path)) {
			warnx("ccswap%d and ccswap%d have the same backing, %s; give each its own",
			      other, id, shown(backings[id].path));
			return false;
		}
	}
	return true;
}

int command_check(int argc, char **argv)
{
	static struct backing backings[DEVICES_MAX];
	static struct config config;
	int id, highest = 0, printed = 0;
	bool ok = true;

	if (!config_load(&config, argc, argv))
		return EXIT_FAILURE;
	for (id = 0; id < DEVICES_MAX; id++) {
		struct settings *set = config.devices[id];

		if (set)
			ok &= backing_find(&backings[id], id, set, false) && is_own(backings, id) &&
			      settings_agree(set, backings[id].bytes);
	}
	if (!ok)
		return EXIT_FAILURE;

	for (id = 0; id < DEVICES_MAX; id++) {
		struct settings *set = config.devices[id];

		if (!set)
			continue;
		printf("%s[ccswap%d]\n", printed++ ? "\n" : "", id);
		for (int setting = 0; setting < NR_SETTINGS; setting++)
			print_setting(set, setting, &backings[id]);
		if (atoi(settings_get(set, SET_PRIORITY, 0)) > highest)
			highest = atoi(settings_get(set, SET_PRIORITY, 0));
	}
	fflush(stdout);
	rivals_warn(highest);
	return EXIT_SUCCESS;
}
