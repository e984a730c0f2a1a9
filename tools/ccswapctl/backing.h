/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding a device's backing, and whether it may be used. */
#ifndef CTL_BACKING_H
#define CTL_BACKING_H

#include "settings.h"

struct backing {
	const char *path;	/* NULL if the device is to go without one */
	bool is_file;
	uint64_t bytes;
};

/* Whether it is named but has not appeared, so that waiting may help. */
bool backing_is_absent(const struct settings *set);

/*
 * For device @id. Warns of what is amiss, and returns false if the backing is refused.
 * With @force, one that is in RAM is not.
 */
bool backing_find(struct backing *backing, int id, const struct settings *set, bool force);

#endif
