/* SPDX-License-Identifier: GPL-2.0-only */
/* The command line that adopt and release share, and their question. */
#ifndef CTL_CONSENT_H
#define CTL_CONSENT_H

#include <stdbool.h>

struct consent {
	bool dry_run, yes;
};

/* Leaves optind at the first argument that is no option. */
struct consent consent_from_options(int argc, char **argv);

/* After the list of changes. Returns only if they are to be made. */
void consent_require(struct consent consent);

/* One item of that list. */
void consent_list(const char *template, ...) __attribute__((format(printf, 1, 2)));

#endif
