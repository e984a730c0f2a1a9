/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding a device's backing, and whether it may be used. */
#ifndef CTL_BACKING_H
#define CTL_BACKING_H

#include "settings.h"

/* The most of one that the module uses. */
#define BACKING_MAX	(UINT64_C(256) << 30)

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

/* The same, but one that is named and cannot be had counts as refused. */
bool backing_find_or_fail(struct backing *backing, int id, const struct settings *set);

/* Why a partition or file will not do, whether or not it is active swap; or NULL. */
const char *backing_fault(const char *path, bool force);

/* The device whose backing it is already, wholly or in part, or -1. */
int backing_owner(const char *path);

#endif
