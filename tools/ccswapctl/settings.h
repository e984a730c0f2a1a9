/* SPDX-License-Identifier: GPL-2.0-only */
/* The settings, and as much checking of them as needs no module. */
#ifndef CTL_SETTINGS_H
#define CTL_SETTINGS_H

#include <stdbool.h>
#include <stdint.h>

enum setting {
	SET_SIZE, SET_COMPRESSOR, SET_ALLOCATOR, SET_DENSE, SET_DENSE_AFTER, SET_GROUP_PAGES,
	SET_BACKING, SET_ENCRYPT, SET_WRITE_BUDGET, SET_OVER_BUDGET, SET_CHARGE, SET_POLICY,
	SET_POOL_MIN, SET_POOL_MAX, SET_PRIORITY, SET_MODE, NR_SETTINGS
};

/*
 * One device's. A value is NULL if it was not given. Otherwise it is one word, as
 * the device's file would show it; only the backing is still as it was typed.
 */
struct settings {
	const char *values[NR_SETTINGS];
	const char *origins[NR_SETTINGS];	/* such as "/etc/ccswap.conf:3" */
	bool may_be_cache;			/* a line that was wrong may have said so */
};

const char *setting_name(enum setting id);
/* Whether a write to its file is all that a change takes. */
bool setting_can_change(enum setting id);
bool setting_is_size(enum setting id);

/* A value, fit for a message. */
const char *setting_for_people(enum setting id, const char *value);

bool settings_is_cache(const struct settings *set);

/* Whether the setting means anything in the device's mode. */
bool settings_take(const struct settings *set, enum setting id);

/* The value that is given, or else the default. */
const char *settings_get(const struct settings *set, enum setting id, uint64_t backing_bytes);

/* The same as a number, for a device with no backing. "none" is 0. */
uint64_t settings_number(const struct settings *set, enum setting id);

/*
 * These have said what is wrong if they return false. The first two then leave only
 * the values that are beyond doubt.
 */
bool settings_add(struct settings *set, const char *origin, const char *name, const char *text);
bool settings_suit_mode(struct settings *set);
bool settings_agree(const struct settings *set, uint64_t backing_bytes);

/* A value that could not be read may have been the one meant, so no other stands in for it. */
void settings_add_unreadable(struct settings *set, const char *origin, const char *name);

/* Put the values that @later has in place of those of @set. */
void settings_override(struct settings *set, const struct settings *later);

/* From NAME=VALUE arguments. Anything else is wrong usage. */
bool settings_from_arguments(struct settings *set, int argc, char **argv);

#endif
