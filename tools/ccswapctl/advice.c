// SPDX-License-Identifier: GPL-2.0-only
#include <dirent.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "advice.h"
#include "backing.h"
#include "device.h"
#include "disk.h"
#include "rivals.h"
#include "system.h"
#include "text.h"

#define FULL		0.9
/* The free swap, in percent, at which the daemons act unless they are told otherwise. */
#define DAEMONS_ACT_AT	10
#define MIB		(UINT64_C(1) << 20)

static bool has_counted(const struct snapshot *shot, enum figure figure)
{
	return shot->figures[figure] && shot->figures[figure] != UNKNOWN;
}

static uint64_t backing_bytes(int id)
{
	const char *backing = device_backing(id);

	return backing ? least(disk_size(backing), BACKING_MAX) : 0;
}

static const char *failing_disk(const struct snapshot *shot)
{
	if (!has_counted(shot, FIG_DISK_ERRORS) && !has_counted(shot, FIG_CHECKSUM_ERRORS))
		return NULL;
	return format("The disk behind ccswap%d has failed, or returned wrong bytes. Read the\n"
		      "kernel's log, and replace the disk if it goes on.", shot->id);
}

static const char *lacks_room(const struct snapshot *shot)
{
	uint64_t disk = backing_bytes(shot->id);

	if (snapshot_quotient(shot, FIG_STORED, FIG_SIZE) >= FULL)
		return format("ccswap%d is all but full, and programs are killed once it is.\n"
			      "Raise size in /etc/ccswap.conf, and run: sudo ccswapctl reload",
			      shot->id);
	if (disk && has_counted(shot, FIG_DISK_USED) && shot->figures[FIG_DISK_USED] >= FULL * disk)
		return format("The backing of ccswap%d is all but full, so new pages must stay in\n"
			      "RAM. Give it a larger partition or file.", shot->id);
	if (!has_counted(shot, FIG_FAILED_WRITES) &&
	    (disk || !(snapshot_quotient(shot, FIG_RAM_USED, FIG_POOL_MAX) >= FULL)))
		return NULL;
	return format("ccswap%d is or has been full: it had no RAM for more pages. %s", shot->id,
		      disk ? "Give it a larger backing, or raise pool_max." :
			     "Give it a backing, a disk for the coldest pages: sudo ccswapctl adopt");
}

static const char *not_swap(const struct snapshot *shot)
{
	if (device_priority(shot->id) != DEVICE_NOT_SWAP)
		return NULL;
	return format("ccswap%d is not turned on as swap. Run: sudo ccswapctl up", shot->id);
}

static const char *rival(const struct snapshot *shot)
{
	int priority = device_priority(shot->id);

	if (!strcmp(system_read(ZSWAP_SWITCH) ?: "", "Y"))
		return "zswap is on, and takes pages before ccswap sees them. Turn it off by\n"
		       "writing N to " ZSWAP_SWITCH ", or run: sudo ccswapctl adopt";
	for (const struct swap_area *area = system_swaps(); area->path; area++)
		if (priority != DEVICE_NOT_SWAP && area->priority >= priority &&
		    device_parse(area->path) < 0)
			return format("%s is swap of priority %d to ccswap's %d, so it takes\n"
				      "pages that ccswap should. Run: sudo swapoff %s",
				      shown(area->path), area->priority, priority,
				      shell_word(area->path));
	return NULL;
}

static const char *over_budget(const struct snapshot *shot)
{
	if (!snapshot_is_over_budget(shot))
		return NULL;
	return format("ccswap%d has written %s past its write_budget, since RAM would have\n"
		      "run out. Raise the budget, or run fewer programs.", shot->id,
		      SIZE_TEXT(shot->figures[FIG_OVER_BUDGET]));
}

/* The folder in /proc of a process with that name, or NULL. */
static const char *process_named(const char *name)
{
	DIR *processes = opendir(system_path("/proc"));
	const char *found = NULL;
	struct dirent *each;

	while (processes && !found && (each = readdir(processes)))
		if (is_number(each->d_name) &&
		    !strcmp(system_read(format("/proc/%s/comm", each->d_name)) ?: "", name))
			found = format("/proc/%s", each->d_name);
	if (processes)
		closedir(processes);
	return found;
}

/* The free swap, in percent, that earlyoom has been told to act at. */
static int earlyoom_acts_at(const char *process)
{
	FILE *file = system_open(format("%s/cmdline", process));
	int percent = DAEMONS_ACT_AT;
	bool is_next = false;
	char *word = NULL;
	size_t size = 0;

	while (file && getdelim(&word, &size, 0, file) > 0) {
		if (is_next || (!strncmp(word, "-s", 2) && word[2]))
			percent = atoi(word + (is_next ? 0 : 2));
		is_next = !strcmp(word, "-s");
	}
	if (file)
		fclose(file);
	free(word);
	return percent;
}

/* Pages that shrink only to half fill RAM when the device holds half as much again. */
static const char *oom_daemon(const struct snapshot *shot)
{
	static const char *const daemons[] = { "earlyoom", "nohang", "systemd-oomd" };
	uint64_t ram = system_memory("MemTotal"), fits = ram + backing_bytes(shot->id);
	uint64_t size = shot->figures[FIG_SIZE];
	int percent = 100 - (100.0 - DAEMONS_ACT_AT) * least(fits, size) / (size ?: 1);

	for (size_t i = 0; size > fits + ram / 2 && i < COUNT(daemons); i++) {
		const char *process = process_named(daemons[i]);

		if (!process || (!i && earlyoom_acts_at(process) >= percent))
			continue;
		return format("%s waits for free swap to run low, but ccswap%d offers %s, and\n"
			      "RAM may run out long before that is used. In /etc/ccswap.conf, set\n"
			      "\"size = %" PRIu64 "M\" and run sudo ccswapctl reload%s.",
			      daemons[i], shot->id, SIZE_TEXT(size), fits / MIB,
			      i ? "" : format(", or start earlyoom with -s %d", percent));
	}
	return NULL;
}

static const char *no_backing(const struct snapshot *shot)
{
	if (device_backing(shot->id))
		return NULL;
	return format("ccswap%d has no backing, a disk for the coldest pages, so even those take\n"
		      "RAM. Run: sudo ccswapctl adopt", shot->id);
}

/* The gravest comes first. */
static const struct {
	const char *kind;
	const char *(*find)(const struct snapshot *shot);
} kinds[] = {
	{ "failing_disk", failing_disk }, { "full", lacks_room }, { "rival_swap", rival },
	{ "over_budget", over_budget }, { "oom_daemon", oom_daemon }, { "no_backing", no_backing },
	{ "not_swap", not_swap },
};

struct advice advise(const struct snapshot *shots, int count)
{
	for (size_t i = 0; i < COUNT(kinds); i++) {
		for (int n = 0; n < count; n++) {
			const char *text = NULL;

			if (kinds[i].find == failing_disk || !device_is_cache(shots[n].id))
				text = kinds[i].find(&shots[n]);
			if (text)
				return (struct advice){ kinds[i].kind, on_one_line(text) };
		}
	}
	return (struct advice){};
}
