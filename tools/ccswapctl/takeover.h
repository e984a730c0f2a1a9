/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The part of an adoption that is done anew at every boot. Each of these succeeds if the
 * machine has none, can be repeated, and has said why if it returns false.
 */
#ifndef CTL_TAKEOVER_H
#define CTL_TAKEOVER_H

#include "settings.h"

/* Whether device @id is to have the adopted area as its backing. */
bool takeover_is_for(int id, const struct settings *set);

/* If so, make that area ready for it. Its pages may be left on the spare. */
bool takeover_begin(int id, const struct settings *set);

/* Make the area whole again, unless it is in use still. */
bool takeover_end(void);

/* Turn it on as plain swap, unless it is a backing. */
bool takeover_fall_back(void);

/* Seconds that a boot waits for the area to appear. */
#define TAKEOVER_PATIENCE	30

#endif
