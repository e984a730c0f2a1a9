/* SPDX-License-Identifier: GPL-2.0-only */
/* Making a device, and swapping on it unless it is a cache; and the reverse. */
#ifndef CTL_MAKE_H
#define CTL_MAKE_H

#include "backing.h"
#include "settings.h"

/*
 * Returns false, having said why and left no device. *@blamed is then the setting
 * without which it might succeed; start it at NR_SETTINGS, which stands for none.
 */
bool make_device(int id, const struct settings *set, const struct backing *backing,
		 enum setting *blamed);

/* With @force, even one that holds other data than swap. Returns false, having said why. */
bool unmake_device(int id, bool force);

/* Write @words, which may be "", and @backing's path to the module's @file, as module_write(). */
const char *give_backing(const char *file, const char *words, const struct backing *backing);

#endif
