// SPDX-License-Identifier: GPL-2.0-only
/* The summary command. What is said about plain swap is an estimate, since that never ran. */
#include <err.h>
#include <getopt.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "advice.h"
#include "commands.h"
#include "device.h"
#include "snapshot.h"
#include "system.h"
#include "text.h"

#define WIDTH	79

/* The share of the last minute, in percent, in which some or all tasks waited for memory. */
struct pressure {
	double some, full;
};

static struct pressure read_pressure(void)
{
	struct pressure pressure;

	if (sscanf(system_read("/proc/pressure/memory") ?: "",
		   "some %*s avg60=%lf %*s %*s full %*s avg60=%lf", &pressure.some,
		   &pressure.full) != 2)
		return (struct pressure){ NAN, NAN };
	return pressure;
}

static double figure(const struct snapshot *shot, enum figure which)
{
	return shot->figures[which] == UNKNOWN ? NAN : (double)shot->figures[which];
}

static double ram_taken(const struct snapshot *shot)
{
	double fixed = figure(shot, FIG_FIXED);

	return figure(shot, FIG_RAM_USED) + (isnan(fixed) ? 0 : fixed);
}

static double ram_freed(const struct snapshot *shot)
{
	return device_is_cache(shot->id) ? NAN : figure(shot, FIG_STORED) - ram_taken(shot);
}

/* Plain swap writes every page that it is given. */
static double writes_spared(const struct snapshot *shot)
{
	double spared = figure(shot, FIG_WRITTEN) - figure(shot, FIG_DISK_WRITTEN);

	return device_is_cache(shot->id) ? NAN : spared < 0 ? 0 : spared;
}

/* A paragraph, with its lines broken anew. */
static __attribute__((format(printf, 1, 2))) void say(const char *template, ...)
{
	char *text, *end;
	va_list args;

	va_start(args, template);
	text = on_one_line(vformat(template, args));
	va_end(args);
	while (strlen(text) > WIDTH && (end = memrchr(text, ' ', WIDTH + 1) ?: strchr(text, ' '))) {
		printf("%.*s\n", (int)(end - text), text);
		text = end + 1;
	}
	puts(text);
}

static const char *duration(double seconds)
{
	if (seconds < 120)
		return format("%.*f seconds", seconds < 1 ? 3 : 1, seconds);
	return seconds < 7200 ? format("%.1f minutes", seconds / 60) :
				format("%.1f hours", seconds / 3600);
}

#define SIZE_OF(shot, which)	SIZE_TEXT(figure(shot, which))

static void say_what_it_holds(const struct snapshot *shot)
{
	const char *backing = device_backing(shot->id);
	double freed = ram_freed(shot);

	if (device_is_cache(shot->id)) {
		say("ccswap%d caches %s of %s in %s of RAM.", shot->id, SIZE_OF(shot, FIG_STORED),
		    shown(backing ?: "its disk"), SIZE_TEXT(ram_taken(shot)));
		return;
	}
	say("ccswap%d holds %s of programs' memory in %s of RAM%s. %s", shot->id,
	    SIZE_OF(shot, FIG_STORED), SIZE_TEXT(ram_taken(shot)),
	    backing ? format(" and %s of %s", SIZE_OF(shot, FIG_DISK_USED), shown(backing)) : "",
	    freed > 0 ? format("That frees %s of RAM.", SIZE_TEXT(freed)) :
			"So far that frees no RAM, since it has little to hold or to compress.");
}

static void say_what_it_does(const struct snapshot *shot)
{
	if (isnan(writes_spared(shot)))
		say("By estimate, it has spared the disk %s reads.",
		    COUNT_TEXT(figure(shot, FIG_PROFIT)));
	else
		say("By estimate, it has spared the disk %s reads and %s of writes, which plain\n"
		    "swap would have made.", COUNT_TEXT(figure(shot, FIG_PROFIT)),
		    SIZE_TEXT(writes_spared(shot)));
	if (!isnan(figure(shot, FIG_STALL_US)))
		say("Programs and the kernel have waited %s for it, added up.",
		    duration(figure(shot, FIG_STALL_US) / 1e6));
	if (device_is_cache(shot->id) || !device_backing(shot->id) ||
	    isnan(figure(shot, FIG_WRITTEN_TODAY)))
		return;
	say("Today it has written %s to the disk, %s.", SIZE_OF(shot, FIG_WRITTEN_TODAY),
	    isnan(figure(shot, FIG_WRITE_BUDGET)) ? "and has no budget for that" :
	    format("against a budget of %s", SIZE_OF(shot, FIG_WRITE_BUDGET)));
}

static void print_text(const struct snapshot *shots, int count)
{
	struct pressure pressure = read_pressure();
	struct advice advice = advise(shots, count);

	for (int n = 0; n < count; n++) {
		say_what_it_holds(&shots[n]);
		say_what_it_does(&shots[n]);
		putchar('\n');
	}
	if (isnan(pressure.some))
		say("This kernel does not report memory pressure (PSI).");
	else
		say("Memory pressure (PSI): in the last minute some program was waiting for\n"
		    "memory %.1f%% of the time, and all of them %.1f%%.", pressure.some,
		    pressure.full);
	say("%s", advice.text ?: "Nothing needs changing.");
}

static void print_number(const char *name, double value, int decimals)
{
	printf(isnan(value) ? "\"%s\": null" : "\"%s\": %.*f", name, decimals, value);
}

static void print_device(const struct snapshot *shot)
{
	const struct {
		const char *name;
		double value;
	} numbers[] = {
		{ "stored", figure(shot, FIG_STORED) },
		{ "on_disk", figure(shot, FIG_ON_DISK) },
		{ "ram_taken", ram_taken(shot) },
		{ "ram_freed", ram_freed(shot) },
		{ "estimated_reads_spared", figure(shot, FIG_PROFIT) },
		{ "estimated_write_bytes_spared", writes_spared(shot) },
		{ "stall_us", figure(shot, FIG_STALL_US) },
		{ "written_today", figure(shot, FIG_WRITTEN_TODAY) },
		{ "write_budget", figure(shot, FIG_WRITE_BUDGET) },
	};

	printf("\n  {\"name\": \"/dev/ccswap%d\", \"backing\": ", shot->id);
	print_json_text(device_backing(shot->id));
	for (size_t i = 0; i < COUNT(numbers); i++) {
		printf(", ");
		print_number(numbers[i].name, numbers[i].value, 0);
	}
	putchar('}');
}

static void print_json(const struct snapshot *shots, int count)
{
	struct pressure pressure = read_pressure();
	struct advice advice = advise(shots, count);

	printf("{\"devices\": [");
	for (int n = 0; n < count; n++) {
		print_device(&shots[n]);
		printf(n + 1 < count ? "," : "\n], ");
	}
	print_number("pressure_some", pressure.some, 2);
	printf(", ");
	print_number("pressure_full", pressure.full, 2);
	printf(", \"advice_kind\": ");
	print_json_text(advice.kind);
	printf(", \"advice\": ");
	print_json_text(advice.text);
	puts("}");
}

int command_summary(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' }, { "json", no_argument, NULL, 'J' }, {}
	};
	static struct snapshot shots[DEVICES_MAX];
	int option, id, count = 0;
	bool json = false;

	while ((option = getopt_long(argc, argv, ":hJ", options, NULL)) != -1) {
		if (option != 'J')
			usage_option(option, argv);
		json = true;
	}
	if (optind < argc)
		usage_error("summary takes only options, not '%s'", shown(argv[optind]));
	for_each_device(id)
		count += snapshot_take(&shots[count], id);
	if (!count)
		errx(EXIT_FAILURE, "there is no device; run: sudo ccswapctl adopt");
	(json ? print_json : print_text)(shots, count);
	return EXIT_SUCCESS;
}
