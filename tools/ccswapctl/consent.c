// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "commands.h"
#include "consent.h"
#include "text.h"

struct consent consent_from_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "dry-run", no_argument, NULL, 'n' },
		{ "help", no_argument, NULL, 'h' },
		{ "yes", no_argument, NULL, 'y' },
		{}
	};
	struct consent consent = {};
	int option;

	while ((option = getopt_long(argc, argv, ":hny", options, NULL)) != -1) {
		if (option == 'n')
			consent.dry_run = true;
		else if (option == 'y')
			consent.yes = true;
		else
			usage_option(option, argv);
	}
	return consent;
}

void consent_require(struct consent consent)
{
	char answer[64] = "";

	if (consent.dry_run) {
		puts("Nothing has been changed.");
		exit(finish(EXIT_SUCCESS));
	}
	if (!consent.yes)
		fputs("Go ahead? [y/N] ", stdout);
	flush_output();
	if (consent.yes)
		return;
	if (!fgets(answer, sizeof(answer), stdin))
		errx(EXIT_FAILURE, "no answer, so nothing has been changed; --yes does not ask");
	if (!same_word(trim(answer), "y") && !same_word(trim(answer), "yes"))
		errx(EXIT_FAILURE, "nothing has been changed");
}

void consent_list(const char *template, ...)
{
	va_list args;

	va_start(args, template);
	printf("  - %s\n", vformat(template, args));
	va_end(args);
}
