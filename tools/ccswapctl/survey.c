// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <glob.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "backing.h"
#include "disk.h"
#include "files.h"
#include "fstab.h"
#include "header.h"
#include "newfile.h"
#include "program.h"
#include "rivals.h"
#include "split.h"
#include "survey.h"
#include "system.h"
#include "text.h"
#include "value.h"

#define OWN_UNITS	"/etc/systemd/system"
#define FOUND_UNITS	"/run/systemd/generator.late"

#define MIB		(UINT64_C(1) << 20)
#define LEAST_FILE	(16 * MIB)
/* A new file is as large as RAM, but takes no more than this part of the free space. */
#define FREE_PARTS	4

/*
 * A cheap card takes about 500 writes of all of it, and writes four bytes for each that
 * it is given. So with this part of it a day, it lasts five years.
 */
#define CARD_PARTS	16

static const char *const zram_services[] = {
	"zramswap.service", "zram-config.service", "zram-swap.service", "zram.service",
	"systemd-swap.service",
};

static const char *larger(const char *best, const char *path)
{
	if (!path || device_parse(path) >= 0 || disk_is_in_ram(path) ||
	    disk_size(path) <= (best ? disk_size(best) : 0))
		return best;
	return format("%s", path);
}

/* A backing that was set up by hand, or else the largest swap. NULL if there is none. */
static const char *find_swap(const struct settings *set)
{
	const char *backing = settings_get(set, SET_BACKING, 0), *best = NULL;

	if (strcmp(backing, "none") && disk_locate(backing))
		return disk_locate(backing);
	for (const struct swap_area *area = system_swaps(); area->path; area++)
		best = larger(best, area->path);
	for (const struct fstab_line *line = fstab_lines(); line->text; line++)
		best = larger(best, line->swap);
	return best;
}

static void require_fit(const char *path, int id)
{
	int owner = backing_owner(path);
	const char *fault = owner < 0 ? backing_fault(path, false) : NULL;

	if (owner >= 0 && owner != id)
		fault = format("it is the backing of ccswap%d", owner);
	if (!fault && (has_control(path) || (strchr(path, '"') && strchr(path, '\''))))
		fault = "its name has a control character, or both kinds of quote";
	if (fault)
		errx(EXIT_FAILURE, "cannot adopt %s: %s", shown(path), fault);
}

static void plan_new_file(struct adoption *adoption)
{
	const char *folder = system_exists("/var/lib") ? "/var/lib" : "/";
	uint64_t bytes = least(least(system_memory("MemTotal"), BACKING_MAX),
			       newfile_room(system_path(folder)) / FREE_PARTS);

	if (bytes < LEAST_FILE)
		errx(EXIT_FAILURE, "a new swap file is needed, and no disk under %s has %s free.\n"
		     "Make one elsewhere with mkswap, and name it.",
		     folder, human_size(FREE_PARTS * LEAST_FILE));
	adoption->area = system_path(ADOPTION_SWAP_FILE);
	adoption->file_bytes = bytes - bytes % MIB;
}

/* Returns false if the machine needs all of @path for hibernation. */
static bool leave_room_for_image(struct adoption *adoption, const char *path)
{
	struct stat status;

	if (!split_may_take_image(path))
		return true;
	if (stat(path, &status) || !S_ISBLK(status.st_mode))
		return false;
	/* Without root the header cannot be read, and this is only for --dry-run. */
	adoption->pages = header_pages(path) ?: disk_size(path) / sysconf(_SC_PAGESIZE);
	adoption->image_pages = split_image_pages(adoption->pages);
	return adoption->image_pages;
}

static void plan_area(struct adoption *adoption, const char *path)
{
	const struct swap_area *area = system_find_swap(path);

	adoption->area = disk_lasting_name(path);
	adoption->was_on = !!area;
	adoption->priority = area ? area->priority : -1;
	for (const struct fstab_line *line = fstab_lines(); line->text; line++) {
		if (!line->swap || !is_same_file(line->swap, path))
			continue;
		adoption->discards |= line->discards;
		/* Some machines run mkswap at every boot, which changes the UUID. */
		if (!strpbrk(line->source, "\"'") && !has_control(line->source))
			adoption->area = line->source;
	}
}

/* The user's own choices stand. */
static const char *settings_for(const struct adoption *adoption, const char *disk,
				const struct settings *set)
{
	const char *lines = format("[ccswap%" PRId64 "]\nbacking = %s\n", adoption->device,
				   value_written(adoption->area));
	uint64_t budget = disk_card_size(disk) / CARD_PARTS / MIB;

	if (!set->values[SET_ENCRYPT] && !disk_is_encrypted(disk))
		lines = format("%sencrypt = on\n", lines);
	if (!set->values[SET_WRITE_BUDGET] && budget)
		lines = format("%swrite_budget = %" PRIu64 "M\n", lines, budget);
	return lines;
}

static void mask(struct adoption *adoption, const char *unit)
{
	if (!unit_is_masked(unit))
		names_add(&adoption->masks, format("%s", unit));
}

static glob_t matches(const char *pattern)
{
	glob_t found = {};

	glob(system_path(pattern), 0, NULL, &found);
	return found;
}

/* What the swap unit in @folder that is named like @file turns on, or "". */
static const char *what_of(const char *folder, const char *file)
{
	char *rest = system_read(format("%s/%s", folder, last_part(file))), *line;

	while ((line = strsep(&rest, "\n")))
		if (!strcmp(trim(strsep(&line, "=")), "What") && line)
			return trim(line);
	return "";
}

/* systemd looks for swap partitions by itself only while fstab names no swap. */
static void keep_what_is_found(struct adoption *adoption, const char *path)
{
	glob_t units = matches(FOUND_UNITS "/*.swap");

	for (size_t i = 0; i < units.gl_pathc; i++) {
		const char *what = what_of(FOUND_UNITS, units.gl_pathv[i]);
		const char *found = disk_locate(what);

		if (!strncmp(what, "/dev/mapper/", strlen("/dev/mapper/")))
			errx(EXIT_FAILURE, "systemd would no longer unlock %s by itself.\n"
			     "Name it in /etc/crypttab and /etc/fstab, reboot, and run this again.",
			     shown(what));
		if (found && !(path && is_same_file(found, path)))
			names_add(&adoption->found, disk_lasting_name(found));
	}
}

static void plan_masks(struct adoption *adoption, const char *path)
{
	glob_t own = matches(OWN_UNITS "/*.swap");
	glob_t zrams = matches("/run/systemd/generator/dev-zram*.swap");

	/* systemd would wait for the devices that the new lines in fstab name. */
	mask(adoption, format("dev-ccswap%" PRId64 ".swap", adoption->device));
	if (adoption->image_pages)
		mask(adoption, "dev-mapper-" SPLIT_IMAGE_NAME ".swap");
	if (path && rivals_dphys_has(path))
		mask(adoption, "dphys-swapfile.service");
	for (size_t i = 0; path && i < own.gl_pathc; i++)
		if (is_same_file(disk_locate(what_of(OWN_UNITS, own.gl_pathv[i])) ?: "", path))
			mask(adoption, last_part(own.gl_pathv[i]));

	for (size_t i = 0; i < zrams.gl_pathc; i++)
		mask(adoption, last_part(zrams.gl_pathv[i]));
	if (!zrams.gl_pathc && system_exists("/etc/systemd/zram-generator.conf"))
		mask(adoption, "dev-zram0.swap");
	for (size_t i = 0; i < COUNT(zram_services); i++)
		if (matches(format(OWN_UNITS "/*.wants/%s", zram_services[i])).gl_pathc)
			mask(adoption, zram_services[i]);
}

static void note_the_rest(struct adoption *adoption)
{
	for (const struct swap_area *area = system_swaps(); area->path; area++)
		if (!strncmp(area->path, "/dev/zram", strlen("/dev/zram")))
			names_add(&adoption->zrams, format("%d:%s", area->priority, area->path));
	adoption->device_was_up = device_is_up(adoption->device);
	adoption->zswap_was_on = !strcmp(system_read(ZSWAP_SWITCH) ?: "", "Y");
	adoption->had_no_fstab = !system_exists(FSTAB);
	adoption->had_no_drop_ins = !system_exists(CONFIG_FILE ".d");
	adoption->service_was_disabled = systemd_is_running() &&
					 !matches(OWN_UNITS "/*.wants/ccswap.service").gl_pathc;
}

/* The lowest that is swap, or else the lowest that is free. */
static int choose_device(const struct config *config)
{
	int id;

	for (id = 0; id < DEVICES_MAX; id++)
		if (config->devices[id] && !settings_is_cache(config->devices[id]))
			return id;
	for (id = 0; id < DEVICES_MAX - 1 && config->devices[id]; id++)
		;
	return id;
}

struct adoption *survey(const char *name, const struct config *config)
{
	struct adoption *adoption = allocate(sizeof(*adoption));
	int id = choose_device(config);
	const struct settings *set = config->devices[id] ?: allocate(sizeof(*set));
	const char *path = name ? disk_locate(name) ?: realpath(name, NULL) : find_swap(set);

	if (name && !path)
		errx(EXIT_FAILURE, "cannot adopt %s: there is no such partition or file",
		     shown(name));
	adoption->device = id;
	adoption->priority = -1;
	if (path)
		require_fit(path, id);
	else
		puts("This machine has no swap on a disk.");
	if (path && !leave_room_for_image(adoption, path)) {
		printf("The machine needs all of %s to hibernate to, so it stays as it is.\n",
		       shown(path));
		path = NULL;
	}
	if (path)
		plan_area(adoption, path);
	else
		plan_new_file(adoption);
	adoption->settings = settings_for(adoption, path ?: system_path("/var/lib"), set);
	keep_what_is_found(adoption, path);
	if (system_exists(OWN_UNITS))
		plan_masks(adoption, path);
	note_the_rest(adoption);
	return adoption;
}
