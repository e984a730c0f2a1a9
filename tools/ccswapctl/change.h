/* SPDX-License-Identifier: GPL-2.0-only */
/* Changing a device that exists. What returns false has said why. */
#ifndef CTL_CHANGE_H
#define CTL_CHANGE_H

#include "backing.h"
#include "settings.h"

/* Put in force all of @set that can change, or none of it. */
bool change_settings(int id, const struct settings *set);

/* NULL if the module that is loaded has no such setting. */
const char *setting_in_force(int id, enum setting setting);

bool has_this_backing(int id, const struct backing *backing);

/* Without its size. */
struct backing backing_in_force(int id);

/* @encrypt may be NULL. Returns as module_write(), and then the old backing is in force. */
const char *change_backing(int id, const struct backing *backing, const char *encrypt);

/* Whether a device that is not active swap holds nothing that anyone could want. */
bool change_loses_nothing(int id);

#endif
