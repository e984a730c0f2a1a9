// SPDX-License-Identifier: GPL-2.0-only
/* The down command. */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/swap.h>
#include <sys/wait.h>
#include <unistd.h>

#include "change.h"
#include "commands.h"
#include "device.h"
#include "disk.h"
#include "module.h"
#include "system.h"
#include "text.h"

#define EVERY_DEVICE	(-1)
/* Seconds between lines of progress, where they cannot overwrite each other. */
#define LOG_EVERY	5
/* How well a program's pages compress. */
#define USUAL_RATIO	3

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

/* Uncompressed, so it errs on the safe side. */
static uint64_t room_on_backing(int id)
{
	const char *backing = device_read(id, "backing");
	uint64_t size = backing && *backing == '/' ? disk_size(backing) : 0;

	return size - least(size, device_counter(id, "backing_used_bytes"));
}

/* What pool_max leaves room for, uncompressed. */
static uint64_t room_in_pool(int id)
{
	uint64_t most = strtoull(device_read(id, "pool_max") ?: "", NULL, 10);

	if (!most)
		return UINT64_MAX;
	return USUAL_RATIO * (most - least(most, device_counter(id, "mem_used_bytes")));
}

/* Pages in the swap cache are in RAM already, and the pool's own RAM comes free. */
static bool data_fits(const enum stage *stages)
{
	uint64_t data = 0, used = 0, other_swap = 0, ram = system_memory("MemAvailable");
	uint64_t cached = system_memory("SwapCached"), compressing = 0;

	for (int id = 0; id < DEVICES_MAX; id++)
		if (stages[id] == IDLE_CACHE)
			ram += device_counter(id, "mem_used_bytes");
	for (const struct swap_area *area = system_swaps(); area->path; area++) {
		uint64_t room = area->size - area->used, on_disk;
		int id = device_parse(area->path);

		used += area->used;
		if (id >= 0 && stages[id] == SWAP) {
			data += area->used;
			ram += device_counter(id, "mem_used_bytes");
		} else if (id >= 0) {
			/* A device's size promises far more than its backing holds. */
			on_disk = least(room, room_on_backing(id));
			other_swap += on_disk;
			compressing += least(room - on_disk, room_in_pool(id));
		} else if (disk_is_in_ram(area->path)) {
			compressing += room;
		} else {
			other_swap += room;
		}
	}
	/* What moves to swap in RAM still takes some of the room there. */
	other_swap += least(compressing, USUAL_RATIO * ram) * (USUAL_RATIO - 1) / USUAL_RATIO;
	if (cached && cached <= used)
		data -= (double)data * cached / used;
	if (data <= ram + other_swap)
		return true;
	warnx("%s is swapped out, but there is only %s of RAM and %s of other swap for it.\n"
	      "End some programs, add swap, or use --force and risk their being killed.",
	      human_size(data), human_size(ram), human_size(other_swap));
	return false;
}

static uint64_t bytes_left(const char *node)
{
	const struct swap_area *area = system_find_swap(node);

	return area ? area->used : 0;
}

/* Returns how @child ended. SIGCHLD is blocked. */
static int show_progress(int id, pid_t child, uint64_t total, const sigset_t *ended)
{
	const struct timespec second = { .tv_sec = 1 };
	bool terminal = isatty(STDERR_FILENO), drawn = false;
	int status, seconds = 0;

	while (!waitpid(child, &status, WNOHANG)) {
		if (sigtimedwait(ended, NULL, &second) > 0 || (!terminal && seconds++ % LOG_EVERY))
			continue;
		fprintf(stderr, "%sccswap%d: bringing back %s; %s to go%s", terminal ? "\r" : "",
			id, human_size(total), human_size(bytes_left(device_node(id))),
			terminal ? "\033[K" : "\n");
		drawn = terminal;
	}
	if (drawn)
		fputs("\r\033[K", stderr);
	return status;
}

/* In a child, which is also the first to be killed if memory does run out. */
static bool swap_off(int id)
{
	char *node = device_node(id);
	uint64_t total = bytes_left(node);
	sigset_t ended;
	pid_t child;
	int status;

	signal(SIGCHLD, SIG_DFL);
	sigemptyset(&ended);
	sigaddset(&ended, SIGCHLD);
	sigprocmask(SIG_BLOCK, &ended, NULL);
	child = fork();
	if (child < 0)
		err(EXIT_FAILURE, "cannot start swapoff");
	if (!child) {
		prctl(PR_SET_PDEATHSIG, SIGTERM);
		_exit(swapoff(node) ? errno : 0);
	}
	status = show_progress(id, child, total, &ended);
	if (status)
		warnx("cannot turn off swap on %s: %s; it is still on", node,
		      WIFEXITED(status) ? strerror(WEXITSTATUS(status)) :
					  "swapoff was killed, as happens when memory runs out");
	return !status;
}

/* The disk has all that a cache holds, so there is nothing for --force to risk. */
static bool remove_cache(int id)
{
	const char *steps = disk_release_steps(device_node(id));

	if (steps)
		warnx("ccswap%d is in use, and stays up. First:\n%s", id, steps);
	return !steps && module_remove_device(id);
}

static bool take_down(int id, bool force)
{
	if (device_is_cache(id))
		return remove_cache(id);
	if (system_find_swap(device_node(id)) ? !swap_off(id) : !force && !change_loses_nothing(id))
		return false;
	return module_remove_device(id);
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
				ok &= take_down(id, force);
	if (device_next(0) < 0)
		ok &= module_unload();
	return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
