// SPDX-License-Identifier: GPL-2.0-only
/* The down command. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "device.h"
#include "disk.h"
#include "drain.h"
#include "make.h"
#include "module.h"
#include "takeover.h"
#include "text.h"

#define EVERY_DEVICE	(-1)

/* In order. Idle caches make room for swapoff, and swap may be what holds a busy one. */
enum stage { STAYS, IDLE_CACHE, SWAP, BUSY_CACHE, NR_STAGES };

static enum stage stage_of(int id, int chosen, const char *only)
{
	bool is_cache = device_is_cache(id);

	if ((chosen != EVERY_DEVICE && id != chosen) ||
	    (only && strcmp(only, is_cache ? "cache" : "swap")))
		return STAYS;
	if (!is_cache)
		return SWAP;
	return disk_release_steps(device_node(id)) ? BUSY_CACHE : IDLE_CACHE;
}

static bool data_fits(const enum stage *stages)
{
	bool leaving[DEVICES_MAX];
	uint64_t caches = 0;

	for (int id = 0; id < DEVICES_MAX; id++) {
		leaving[id] = stages[id] == SWAP;
		if (stages[id] == IDLE_CACHE)
			caches += device_counter(id, "mem_used_bytes");
	}
	if (drain_fits(leaving, caches))
		return true;
	fputs("End some programs, add swap, or use --force and risk their being killed.\n", stderr);
	return false;
}

int command_down(int argc, char **argv)
{
	static const struct option options[] = {
		{ "force", no_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{ "only", required_argument, NULL, 'o' },
		{}
	};
	int option, id, chosen = EVERY_DEVICE;
	enum stage stages[DEVICES_MAX] = {};
	bool force = false, ok = true;
	const char *only = NULL;

	while ((option = getopt_long(argc, argv, ":hf", options, NULL)) != -1) {
		if (option == 'f')
			force = true;
		else if (option == 'o')
			only = only_mode(optarg);
		else
			usage_option(option, argv);
	}
	if (argc - optind > 1)
		usage_error("down takes one device, or none for them all");
	if (optind < argc) {
		chosen = device_parse(argv[optind]);
		if (chosen < 0)
			usage_error("expected a device such as ccswap0, not '%s'",
				    shown(argv[optind]));
	}
	if (!module_is_loaded())
		return EXIT_SUCCESS;

	module_take_turn("down");
	for_each_device(id)
		stages[id] = stage_of(id, chosen, only);
	if (!force && !data_fits(stages))
		return EXIT_FAILURE;
	for (enum stage stage = IDLE_CACHE; stage < NR_STAGES; stage++)
		for (id = 0; id < DEVICES_MAX; id++)
			if (stages[id] == stage)
				ok &= unmake_device(id, force);
	ok &= takeover_end();
	if (device_next(0) < 0)
		ok &= module_unload();
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
