// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/swap.h>
#include <sys/wait.h>
#include <unistd.h>

#include "disk.h"
#include "drain.h"
#include "split.h"
#include "system.h"
#include "text.h"

/* Seconds between lines of progress, where they cannot overwrite each other. */
#define LOG_EVERY	5
/* How well a program's pages compress. */
#define USUAL_RATIO	3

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

struct room {
	uint64_t data, ram, other_swap;
};

/* Pages in the swap cache are in RAM already, and the pool's own RAM comes free. */
static struct room room_for(const bool *leaving, uint64_t more_ram)
{
	uint64_t data = 0, used = 0, other_swap = 0, ram = system_memory("MemAvailable") + more_ram;
	uint64_t cached = system_memory("SwapCached"), compressing = 0;

	for (const struct swap_area *area = system_swaps(); area->path; area++) {
		uint64_t room = area->size - area->used, on_disk;
		int id = device_parse(area->path);

		used += area->used;
		/* It is for hibernation, and is turned off with the backing. */
		if (is_same_file(area->path, SPLIT_IMAGE))
			continue;
		if (id >= 0 && leaving[id]) {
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
	return (struct room){ data, ram, other_swap };
}

bool drain_fits(const bool leaving[DEVICES_MAX], uint64_t more_ram)
{
	struct room room = room_for(leaving, more_ram);

	if (room.data <= room.ram + room.other_swap)
		return true;
	warnx("%s is swapped out, but there is only %s of RAM and %s of other swap for it.",
	      human_size(room.data), human_size(room.ram), human_size(room.other_swap));
	return false;
}

bool drain_would_fit(int id)
{
	bool leaving[DEVICES_MAX] = {};
	struct room room;

	leaving[id] = true;
	room = room_for(leaving, 0);
	return room.data <= room.ram + room.other_swap;
}

uint64_t drain_room_on_disks(int id)
{
	uint64_t room = 0;

	for (const struct swap_area *area = system_swaps(); area->path; area++) {
		int other = device_parse(area->path);

		if (other < 0 && !disk_is_in_ram(area->path))
			room += area->size - area->used;
		else if (other >= 0 && other != id)
			room += least(area->size - area->used, room_on_backing(other));
	}
	return room;
}

static uint64_t bytes_left(const char *path)
{
	const struct swap_area *area = system_find_swap(path);

	return area ? area->used : 0;
}

/* Returns how @child ended. SIGCHLD is blocked. */
static int show_progress(const char *path, pid_t child, uint64_t total, const sigset_t *ended)
{
	const struct timespec second = { .tv_sec = 1 };
	bool terminal = isatty(STDERR_FILENO), drawn = false;
	int status, seconds = 0;

	while (!waitpid(child, &status, WNOHANG)) {
		if (sigtimedwait(ended, NULL, &second) > 0 || (!terminal && seconds++ % LOG_EVERY))
			continue;
		fprintf(stderr, "%s%s: bringing back %s; %s to go%s", terminal ? "\r" : "",
			shown(last_part(path)), human_size(total), human_size(bytes_left(path)),
			terminal ? "\033[K" : "\n");
		drawn = terminal;
	}
	if (drawn)
		fputs("\r\033[K", stderr);
	return status;
}

/* In a child, which is also the first to be killed if memory does run out. */
bool drain(const char *path)
{
	uint64_t total = bytes_left(path);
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
		_exit(swapoff(path) ? errno : 0);
	}
	status = show_progress(path, child, total, &ended);
	sigprocmask(SIG_UNBLOCK, &ended, NULL);
	if (status)
		warnx("cannot turn off swap on %s: %s; it is still on", shown(path),
		      WIFEXITED(status) ? strerror(WEXITSTATUS(status)) :
					  "swapoff was killed, as happens when memory runs out");
	return !status;
}
