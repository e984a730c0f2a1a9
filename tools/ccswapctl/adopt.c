// SPDX-License-Identifier: GPL-2.0-only
/*
 * The adopt command. A boot turns the area on by itself until fstab is edited, and
 * through the record from the moment that this exists. So no step leaves it without swap.
 */
#include <err.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "adoption.h"
#include "backing.h"
#include "commands.h"
#include "config.h"
#include "consent.h"
#include "disk.h"
#include "drain.h"
#include "files.h"
#include "fstab.h"
#include "module.h"
#include "newfile.h"
#include "program.h"
#include "release.h"
#include "reload.h"
#include "rivals.h"
#include "spare.h"
#include "split.h"
#include "survey.h"
#include "system.h"
#include "takeover.h"
#include "text.h"

#define CONFIG_HEAD \
	"# Written by ccswapctl adopt, and removed by ccswapctl release.\n" \
	"# To change a setting, give it in a file here whose name comes later.\n"

static const char *path_of(const struct adoption *adoption)
{
	return disk_locate(adoption->area) ?: adoption->area;
}

static const char *new_lines(const struct adoption *adoption, const struct config *config)
{
	const struct settings *set = config->devices[adoption->device] ?: allocate(sizeof(*set));
	char *lines = fstab_new_line(device_node(adoption->device),
				     settings_number(set, SET_PRIORITY));

	if (adoption->image_pages)
		lines = format("%s%s", lines, fstab_new_line(SPLIT_IMAGE, -1));
	for (const char *const *name = adoption->found.each; *name; name++)
		lines = format("%s%s", lines, fstab_new_line(*name, -1));
	return lines;
}

static void print_indented(const char *lines)
{
	char *rest = format("%s", lines), *line;

	while ((line = strsep(&rest, "\n"))) {
		for (char *tab = line; (tab = strchr(tab, '\t'));)
			*tab = ' ';
		if (*trim(line))
			printf("      %s\n", shown(trim(line)));
	}
}

static void list_area(const struct adoption *adoption)
{
	uint64_t image = adoption->image_pages * sysconf(_SC_PAGESIZE);
	uint64_t bytes = adoption->file_bytes ?: (int64_t)disk_size(path_of(adoption));
	const char *name = shown(path_of(adoption));

	if (adoption->file_bytes)
		consent_list("make the swap file %s, of %s", name, human_size(bytes));
	consent_list("make %s (%s) the backing of ccswap%" PRId64 ", while programs keep running",
		     name, human_size(bytes), adoption->device);
	if (image)
		consent_list("keep its first %s as plain swap, for hibernation", human_size(image));
	if (bytes > image + BACKING_MAX)
		consent_list("leave its last %s unused, since a backing has at most %s",
			     human_size(bytes - image - BACKING_MAX), human_size(BACKING_MAX));
}

static void list_changes(const struct adoption *adoption, const struct config *config)
{
	puts("This will:");
	list_area(adoption);
	consent_list("write " ADOPTION_CONFIG ":");
	print_indented(adoption->settings);
	for (const struct fstab_line *line = fstab_lines(); line->text; line++) {
		if (fstab_is_replaced(line, path_of(adoption))) {
			consent_list("comment out, in " FSTAB ":");
			print_indented(line->text);
		}
	}
	consent_list("add to " FSTAB ", for swapon -a:");
	print_indented(new_lines(adoption, config));
	for (const char *const *unit = adoption->masks.each; *unit; unit++)
		consent_list("mask %s", shown(*unit));
	if (adoption->service_was_disabled)
		consent_list("enable ccswap.service");
	for (const char *const *zram = adoption->zrams.each; *zram; zram++)
		consent_list("turn off %s", shown(strchr(*zram, ':') + 1));
	if (adoption->zswap_was_on)
		consent_list("turn off zswap, now and whenever ccswap starts");
	puts("A boot without the module uses it as plain swap. To undo all: ccswapctl release");
	if (!systemd_is_running())
		puts("There is no systemd, so every boot must run \"ccswapctl up --boot\", as the\n"
		     "OpenRC service does.");
}

/* What would otherwise show only half way. */
static void require_tools(const struct adoption *adoption)
{
	if (systemd_is_running() && !ask_program("systemctl", "cat", "ccswap-fallback.service"))
		errx(EXIT_FAILURE, "ccswap's units are missing, so a boot would have no swap");
	if (systemd_is_running() && unit_is_masked("ccswap.service"))
		errx(EXIT_FAILURE, "ccswap.service is masked; run: sudo systemctl unmask ccswap");
	if (adoption->image_pages && !ask_program("dmsetup", "targets"))
		errx(EXIT_FAILURE, "keeping hibernation needs device-mapper; install dmsetup");
	if (!module_load())
		exit(EXIT_FAILURE);
	if (device_next(0) >= 0 && !device_read(device_next(0), "encrypt"))
		errx(EXIT_FAILURE, "an older module is still loaded; reboot, and run this again");
}

static bool change_files(struct adoption *adoption, const struct config *config)
{
	bool ok = adoption_save(adoption) &&
		  (!adoption->file_bytes || newfile_make(adoption->area, adoption->file_bytes)) &&
		  folder_make(CONFIG_FILE ".d") &&
		  (file_read(ADOPTION_CONFIG) ||
		   file_write(ADOPTION_CONFIG, format(CONFIG_HEAD "%s", adoption->settings))) &&
		  (!adoption->service_was_disabled ||
		   run_program("systemctl", "enable", "--quiet", "--no-reload", "ccswap.service"));

	for (const char *const *unit = adoption->masks.each; ok && *unit; unit++)
		ok = unit_mask(*unit);
	return ok && fstab_adopt(path_of(adoption), new_lines(adoption, config)) &&
	       (!systemd_is_running() || run_program("systemctl", "daemon-reload"));
}

/* Nothing is turned off for a configuration in which the area would not be used. */
static bool switch_over(const struct adoption *adoption)
{
	static struct config config;
	struct settings *set;
	bool ok;

	if (!config_load(&config, NULL, 0, NULL))
		return false;
	set = config.devices[adoption->device];
	if (!set || !takeover_is_for(adoption->device, set)) {
		warnx("%s: another backing overrides the adopted one; take it out",
		      set ? set->origins[SET_BACKING] ?: ADOPTION_CONFIG : ADOPTION_CONFIG);
		return false;
	}
	spare_choose(&config);
	ok = reload_device(adoption->device, set) && spare_remove();
	for (const char *const *zram = adoption->zrams.each; ok && *zram; zram++)
		ok = !system_find_swap(strchr(*zram, ':') + 1) || drain(strchr(*zram, ':') + 1);
	/* It finds all done, and is then there to be reloaded and stopped. */
	if (ok && adoption->service_was_disabled)
		ok = run_program("systemctl", "start", "--no-block", "ccswap.service");
	systemd_note_backings();
	return ok;
}

static struct adoption *earlier_adoption(const char *name)
{
	struct adoption *adoption = adoption_load();
	const char *path = name ? disk_locate(name) ?: name : NULL;

	if (adoption_is_unreadable())
		exit(EXIT_FAILURE);
	if (adoption && adoption->releasing)
		errx(EXIT_FAILURE, "a release was cut off; first run: sudo ccswapctl release");
	if (adoption && path && !adoption_is_of(path) &&
	    !(adoption->file_bytes && split_may_take_image(path)))
		errx(EXIT_FAILURE, "%s is adopted already; first run: sudo ccswapctl release",
		     shown(path_of(adoption)));
	return adoption;
}

int command_adopt(int argc, char **argv)
{
	struct consent consent = consent_from_options(argc, argv);
	const char *name = optind < argc ? argv[optind] : NULL;
	struct adoption *adoption, *earlier;
	static struct config config;

	if (argc - optind > 1)
		usage_error("adopt takes one swap partition or file at most");
	if (!consent.dry_run)
		module_take_turn("adopt");
	if (!config_load(&config, NULL, 0, NULL))
		return EXIT_FAILURE;
	earlier = earlier_adoption(name);
	if (earlier)
		puts("This machine's swap was adopted before. What is not so yet will be done.");
	adoption = earlier ?: survey(name, &config);
	list_changes(adoption, &config);
	consent_require(consent);

	require_tools(adoption);
	if (!change_files(adoption, &config) || !switch_over(adoption)) {
		if (earlier)
			warnx("it is not finished; run this again, or: sudo ccswapctl release");
		else if (!adoption_load() || release_adoption(adoption))
			warnx("nothing is adopted, and all is as it was");
		return EXIT_FAILURE;
	}
	printf("Done: ccswap%" PRId64 " is the machine's swap, with %s behind it.\n",
	       adoption->device, shown(path_of(adoption)));
	flush_output();
	rivals_warn(device_priority(adoption->device));
	return EXIT_SUCCESS;
}
