// SPDX-License-Identifier: GPL-2.0-only
/* The set command. */
#include <err.h>
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "change.h"
#include "commands.h"
#include "device.h"
#include "module.h"
#include "rivals.h"
#include "text.h"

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
		if (set.values[setting] && !setting_can_change(setting))
			errx(EXIT_FAILURE,
			     "%s cannot change while a device is up; put it in /etc/ccswap.conf, then run down and up",
			     setting_name(setting));
	if (id < 0)
		errx(EXIT_FAILURE, "there is no device; run: sudo ccswapctl up");
	if (!device_exists(id))
		errx(EXIT_FAILURE, "there is no ccswap%d", id);

	module_take_turn("set");
	if (!change_settings(id, &set))
		return EXIT_FAILURE;
	if (set.values[SET_POOL_MAX])
		rivals_warn_of_device(id);
	return EXIT_SUCCESS;
}
