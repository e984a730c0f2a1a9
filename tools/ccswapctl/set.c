// SPDX-License-Identifier: GPL-2.0-only
/* The set command. */
#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "backing.h"
#include "change.h"
#include "commands.h"
#include "device.h"
#include "module.h"
#include "program.h"
#include "rivals.h"
#include "text.h"

/* The backing comes first, since it is the likelier to be refused. */
static bool apply(int id, const struct settings *set)
{
	const char *was_encrypted = device_read(id, "encrypt"), *reason;
	struct backing old = backing_in_force(id), new = old;

	if (set->values[SET_BACKING]) {
		if (device_is_cache(id))
			errx(EXIT_FAILURE, "a cache's backing cannot change; run down and up");
		if (!backing_find_or_fail(&new, id, set))
			return false;
	}
	reason = change_backing(id, &new, set->values[SET_ENCRYPT]);
	if (reason) {
		warnx("ccswap%d: %s", id, reason);
		return false;
	}
	if (change_settings(id, set))
		return true;
	reason = change_backing(id, &old, was_encrypted);
	if (reason)
		warnx("ccswap%d keeps the new backing all the same: %s", id, reason);
	return false;
}

int command_set(int argc, char **argv)
{
	static const struct option options[] = { { "help", no_argument, NULL, 'h' }, {} };
	int option = getopt_long(argc, argv, ":h", options, NULL), id = device_next(0);
	struct settings set = {};

	if (option != -1)
		usage_option(option, argv);
	if (optind < argc && !strchr(argv[optind], '=')) {
		id = device_parse(argv[optind]);
		if (id < 0)
			usage_error("expected a device or NAME=VALUE, not '%s'",
				    shown(argv[optind]));
		optind++;
	}
	if (optind == argc)
		usage_error("set needs a NAME=VALUE");
	if (!settings_from_arguments(&set, argc - optind, argv + optind))
		return EXIT_FAILURE;
	for (int setting = 0; setting < NR_SETTINGS; setting++)
		if (set.values[setting] && !setting_can_change(setting) &&
		    setting != SET_BACKING && setting != SET_ENCRYPT)
			errx(EXIT_FAILURE,
			     "%s cannot change by set; put it in /etc/ccswap.conf, then run: sudo ccswapctl reload",
			     setting_name(setting));
	if (id < 0)
		errx(EXIT_FAILURE, "there is no device; run: sudo ccswapctl up");
	if (!device_exists(id))
		errx(EXIT_FAILURE, "there is no ccswap%d", id);

	module_take_turn("set");
	if (!apply(id, &set))
		return EXIT_FAILURE;
	if (set.values[SET_BACKING])
		systemd_note_backings();
	if (set.values[SET_POOL_MAX])
		rivals_warn_of_device(id);
	return EXIT_SUCCESS;
}
