/* SPDX-License-Identifier: GPL-2.0-only */
/* Making a device, and swapping on it unless it is a cache. */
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

#endif
