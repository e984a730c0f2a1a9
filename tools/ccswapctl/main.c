// SPDX-License-Identifier: GPL-2.0-only
/* ccswapctl: the command line. */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <locale.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "device.h"
#include "text.h"

#define INTERVAL_MIN	0.1
#define INTERVAL_MAX	3600.0

static const char help[] =
	"Usage: ccswapctl COMMAND [OPTION...]\n"
	"Turn compressed swap and disk caches on and off, and see what they are doing.\n"
	"\n"
	"Commands:\n"
	"  adopt [--dry-run] [--yes] [SWAP]\n"
	"                 take over the machine's swap, now and at every boot\n"
	"  release [--dry-run] [--yes]\n"
	"                 undo that exactly\n"
	"  reload [--config FILE] [--only swap|cache]\n"
	"                 apply the configuration while swap is in use\n"
	"  up [--config FILE] [--only swap|cache] [--boot] [--force] [NAME=VALUE...]\n"
	"                 load the module, make the devices and swap on all but caches\n"
	"  down [--force] [--only swap|cache] [DEVICE]\n"
	"                 undo that; --force even if programs may be killed for it\n"
	"  set [DEVICE] NAME=VALUE...\n"
	"                 change settings until the device goes down\n"
	"  check [--config FILE] [--force] [NAME=VALUE...]\n"
	"                 print the settings that up would use, or what is wrong\n"
	"  status [--json] [--bytes] [--raw] [--noheadings] [--output LIST] [DEVICE]\n"
	"                 what is stored, in how much RAM; --help explains the columns\n"
	"  summary [--json]\n"
	"                 in plain words: what it saves, what it costs, what to change\n"
	"  top [--once] [--json] [--bytes] [--interval SECONDS]\n"
	"                 a live table of the services and containers that fill it\n"
	"  watch [--interval SECONDS] [DEVICE]\n"
	"                 a live view of where the pages are, and how they come back\n"
	"  metrics [--cgroups]\n"
	"                 every counter, in Prometheus's text format\n"
	"  fall-back      use the adopted swap as plain swap, if ccswap does not have it\n"
	"\n"
	"  -h, --help     print this\n"
	"  -V, --version  print the version\n"
	"\n"
	"Examples:\n"
	"  ccswapctl adopt                    says what it will change, and asks\n"
	"  ccswapctl up                       as /etc/ccswap.conf says, or the defaults\n"
	"  ccswapctl up size=8G               8 GiB of swap, uncompressed\n"
	"  ccswapctl up backing=/dev/sdb2     the coldest pages go to that partition\n"
	"  ccswapctl up mode=cache backing=/dev/sdb1\n"
	"                                     /dev/ccswap0 is that partition, cached\n"
	"  ccswapctl set pool_max=50%         never more than half of RAM\n"
	"  ccswapctl status -o +backing       the usual columns, and one more\n"
	"  ccswapctl down\n"
	"\n"
	"Exit status: 0 done, 1 failed, 2 wrong usage. Settings are in ccswap.conf(5).\n";

static const struct {
	const char *name;
	int (*run)(int argc, char **argv);
} commands[] = {
	{ "adopt", command_adopt },
	{ "release", command_release },
	{ "reload", command_reload },
	{ "fall-back", command_fall_back },
	{ "up", command_up },
	{ "down", command_down },
	{ "set", command_set },
	{ "check", command_check },
	{ "status", command_status },
	{ "summary", command_summary },
	{ "top", command_top },
	{ "watch", command_watch },
	{ "metrics", command_metrics },
};

void usage_error(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vwarnx(format, args);
	va_end(args);
	fputs("Try 'ccswapctl --help'.\n", stderr);
	exit(EXIT_USAGE);
}

/* The stream remembers that a write failed, but not why. */
static int output_error;

void flush_output(void)
{
	if (fflush(stdout))
		output_error = errno;
}

int finish(int status)
{
	flush_output();
	if (!ferror(stdout))
		return status;
	warnx("cannot write the output: %s",
	      output_error ? strerror(output_error) : "some of it was lost");
	return EXIT_FAILURE;
}

void usage_option(int option, char **argv)
{
	if (option == 'h') {
		fputs(help, stdout);
		exit(finish(EXIT_SUCCESS));
	}
	if (option == ':')
		usage_error("%s needs a value", shown(argv[optind - 1]));
	if (optopt && strncmp(argv[optind - 1], "--", 2))
		usage_error("no option -%c", optopt);
	usage_error("no option %s", shown(argv[optind - 1]));
}

int optional_device(int argc, char **argv)
{
	int id;

	if (optind == argc)
		return -1;
	if (optind + 1 < argc)
		usage_error("%s takes one device at most", argv[0]);
	id = device_parse(argv[optind]);
	if (id < 0)
		usage_error("expected a device such as ccswap0, not '%s'", shown(argv[optind]));
	if (!device_exists(id))
		errx(EXIT_FAILURE, "there is no ccswap%d", id);
	return id;
}

double interval_option(const char *text)
{
	char *plain = format("%s", text), *comma = strchr(plain, ','), *end;
	double seconds;

	if (comma)
		*comma = '.';
	seconds = strtod(plain, &end);
	if (*end || !(seconds >= INTERVAL_MIN && seconds <= INTERVAL_MAX))
		usage_error("--interval %s: expected seconds from %g to %g", shown(text),
			    INTERVAL_MIN, INTERVAL_MAX);
	free(plain);
	return seconds;
}

const char *only_mode(const char *text)
{
	if (!same_word(text, "swap") && !same_word(text, "cache"))
		usage_error("--only takes swap or cache, not '%s'", shown(text));
	return same_word(text, "swap") ? "swap" : "cache";
}

static int run(int argc, char **argv)
{
	struct nearest nearest = { .to = argv[0] };

	for (size_t i = 0; i < COUNT(commands); i++) {
		if (!strcmp(argv[0], commands[i].name)) {
			optind = 0;
			return commands[i].run(argc, argv);
		}
		nearest_offer(&nearest, commands[i].name);
	}
	if (!strcmp(argv[0], "help"))
		usage_option('h', argv);
	if (nearest.found)
		usage_error("no command '%s'; did you mean %s?", shown(argv[0]), nearest.found);
	usage_error("no command '%s'", shown(argv[0]));
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{}
	};
	int option;

	/* Only for drawing. Numbers and names read the same in every locale. */
	setlocale(LC_CTYPE, "");
	option = getopt_long(argc, argv, "+:hV", options, NULL);
	if (option == 'V') {
		puts("ccswapctl " VERSION);
		return finish(EXIT_SUCCESS);
	}
	if (option != -1)
		usage_option(option, argv);
	if (optind == argc)
		usage_error("a command is needed");
	return finish(run(argc - optind, argv + optind));
}
