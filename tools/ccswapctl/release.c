// SPDX-License-Identifier: GPL-2.0-only
/* The release command, and the fall-back command for a boot without the module. */
#include <err.h>
#include <getopt.h>
#include <inttypes.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "backing.h"
#include "commands.h"
#include "config.h"
#include "consent.h"
#include "disk.h"
#include "drain.h"
#include "files.h"
#include "fstab.h"
#include "header.h"
#include "make.h"
#include "module.h"
#include "program.h"
#include "release.h"
#include "reload.h"
#include "rivals.h"
#include "spare.h"
#include "split.h"
#include "system.h"
#include "takeover.h"
#include "text.h"

#define LOOK_EVERY_US	200000

/* The area's own line comes back first, so that every boot from here on has swap. */
static bool restore_files(const struct adoption *adoption)
{
	bool ok = fstab_release(adoption->had_no_fstab);

	for (const char *const *unit = adoption->masks.each; ok && *unit; unit++)
		ok = unit_unmask(*unit);
	if (!ok || !file_remove(ADOPTION_CONFIG))
		return false;
	if (adoption->had_no_drop_ins)
		folder_remove(CONFIG_FILE ".d");
	return !adoption->service_was_disabled ||
	       run_program("systemctl", "disable", "--quiet", "--no-reload", "ccswap.service");
}

/* In a chroot there is no running swap to change, and the disks may be another machine's. */
static bool is_running(void)
{
	return system_read("/sys/kernel/uevent_seqnum");
}

static bool remove_device(int id)
{
	return id < 0 || !device_exists(id) || device_is_cache(id) ||
	       (spare_take_pages_of(device_node(id)) && unmake_device(id, false));
}

/* It can be on with a short header only after a release that was cut off. */
static bool stop_using(const struct adoption *adoption, const char *path)
{
	bool is_short = adoption->image_pages && header_pages(path) == adoption->image_pages;

	return remove_device(backing_owner(split_exists() ? SPLIT_BACKING : path)) &&
	       spare_take_pages_of(SPLIT_IMAGE) &&
	       (!(is_short || adoption->file_bytes) || spare_take_pages_of(path)) && takeover_end();
}

/* A zram device that its service has reset is set up again by that. */
static bool restart_rivals(const struct adoption *adoption)
{
	const char *reason = adoption->zswap_was_on ? module_write(ZSWAP_SWITCH, "Y") : NULL;
	bool ok = !reason;

	if (reason)
		warnx("cannot turn zswap on: %s", reason);
	for (const char *const *unit = adoption->masks.each; *unit; unit++)
		if (strstr(*unit, "zram") && *adoption->zrams.each && systemd_is_running())
			ok &= run_program("systemctl", "restart", *unit);
	for (const char *const *zram = adoption->zrams.each; *zram; zram++) {
		char *path = format("%s", *zram), *priority = strsep(&path, ":");

		if (path && !system_find_swap(path) && header_pages(path))
			ok &= run_program("swapon", "-p", *priority == '-' ? "0" : priority, path);
	}
	return ok;
}

/*
 * A device with no backing would take pages that it has no room for, so it comes back only
 * once the spare is empty, or if the pages fit nowhere else. @restarted tells whether all
 * that was on before is on again.
 */
static bool switch_back(const struct adoption *adoption, bool *restarted)
{
	const char *path = disk_locate(adoption->area);
	static struct config config;
	struct settings *set;
	bool leaving[DEVICES_MAX] = {}, ok;

	config_load(&config, NULL, 0, NULL);
	spare_choose(&config);
	set = adoption->device_was_up ? config.devices[adoption->device] : NULL;
	if ((path && !stop_using(adoption, path)) || (!set && !remove_device(adoption->device)))
		return false;
	if (systemd_is_running() && !run_program("systemctl", "daemon-reload"))
		return false;
	if (adoption->was_on && !takeover_fall_back())
		return false;
	*restarted = restart_rivals(adoption);

	ok = !drain_would_fit(spare_id()) || spare_remove();
	if (set && !device_is_up(adoption->device))
		*restarted &= reload_device(adoption->device, set);
	leaving[spare_id()] = true;
	if (!drain_fits(leaving, 0)) {
		warnx("ccswap%d keeps it for now. End some programs, and run this again.",
		      spare_id());
		return false;
	}
	return spare_remove() && ok &&
	       (device_next(0) >= 0 || !module_is_loaded() || module_unload());
}

static bool remove_new_file(const struct adoption *adoption)
{
	if (!adoption->file_bytes)
		return true;
	if (!file_remove(ADOPTION_SWAP_FILE))
		return false;
	folder_remove(dirname(format(ADOPTION_SWAP_FILE)));
	return true;
}

bool release_adoption(struct adoption *adoption)
{
	bool restarted = true, ok;

	if (adoption->image_pages && (!is_running() || !disk_locate(adoption->area)))
		warnx("warning: %s is out of reach. If it is smaller as swap than it was,\n"
		      "run mkswap on it, with -U and its UUID.", shown(adoption->area));
	adoption->releasing = true;
	ok = adoption_save(adoption) && restore_files(adoption) &&
	     (!is_running() || switch_back(adoption, &restarted)) &&
	     remove_new_file(adoption) && adoption_forget();
	systemd_note_backings();
	if (!ok)
		warnx("the release is not finished; run again: sudo ccswapctl release");
	else if (!restarted)
		warnx("the swap is given back, but not all that was on before has started again");
	return ok && restarted;
}

static void list_changes(const struct adoption *adoption)
{
	const char *name = shown(disk_locate(adoption->area) ?: adoption->area);

	puts("This will:");
	if (adoption->file_bytes)
		consent_list("empty and delete %s, while programs keep running", name);
	else
		consent_list("give %s back as plain swap, while programs keep running", name);
	consent_list("undo its edits to " FSTAB ", and delete " ADOPTION_CONFIG);
	for (const char *const *unit = adoption->masks.each; *unit; unit++)
		consent_list("unmask %s", shown(*unit));
	if (adoption->service_was_disabled)
		consent_list("disable ccswap.service");
	if (*adoption->zrams.each)
		consent_list("turn zram on again");
	if (adoption->zswap_was_on)
		consent_list("turn zswap on again");
	consent_list(adoption->device_was_up ? "leave ccswap%" PRId64 " on, as it was before" :
					       "turn ccswap%" PRId64 " off", adoption->device);
}

int command_release(int argc, char **argv)
{
	struct consent consent = consent_from_options(argc, argv);
	struct adoption *adoption;

	if (optind < argc)
		usage_error("release takes only options, not '%s'", shown(argv[optind]));
	if (!consent.dry_run)
		module_take_turn("release");
	if (adoption_is_unreadable())
		return EXIT_FAILURE;
	adoption = adoption_load();
	if (!adoption) {
		puts("Nothing is adopted, so there is nothing to undo.");
		/* An adopt may have been cut off before its first step was whole. */
		return consent.dry_run || adoption_forget() ? EXIT_SUCCESS : EXIT_FAILURE;
	}
	list_changes(adoption);
	consent_require(consent);
	if (!release_adoption(adoption))
		return EXIT_FAILURE;
	puts("Done: the machine's swap is as it was before.");
	return EXIT_SUCCESS;
}

int command_fall_back(int argc, char **argv)
{
	static const struct option options[] = { { "help", no_argument, NULL, 'h' }, {} };
	int option = getopt_long(argc, argv, ":h", options, NULL);
	double deadline = system_seconds() + TAKEOVER_PATIENCE;
	const struct adoption *adoption;

	if (option != -1)
		usage_option(option, argv);
	if (optind < argc)
		usage_error("fall-back takes no arguments");
	module_take_turn("fall-back");
	adoption = adoption_load();
	/* A new file is absent only if the machine's earlier swap is still set up. */
	if (!adoption || (adoption->file_bytes && !disk_locate(adoption->area)))
		return adoption_is_unreadable() ? EXIT_FAILURE : EXIT_SUCCESS;
	while (!disk_locate(adoption->area)) {
		if (system_seconds() > deadline)
			errx(EXIT_FAILURE, "%s is absent", shown(adoption->area));
		usleep(LOOK_EVERY_US);
	}
	return takeover_fall_back() ? EXIT_SUCCESS : EXIT_FAILURE;
}
