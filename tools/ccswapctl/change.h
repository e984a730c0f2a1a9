/* SPDX-License-Identifier: GPL-2.0-only */
/* Changing a device that exists. What returns false has said why. */
#ifndef CTL_CHANGE_H
#define CTL_CHANGE_H

#include "settings.h"

/* Put in force all of @set that can change, or none of it. */
bool change_settings(int id, const struct settings *set);

/* Whether a device that is not active swap holds nothing that anyone could want. */
bool change_loses_nothing(int id);

#endif
