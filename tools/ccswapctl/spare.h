/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The spare is a swap device that holds the pages of other swap while that is changed.
 * Its number is the highest that the configuration does not use. One that is left by a
 * command that was killed is found there by the next. What returns false has said why.
 */
#ifndef CTL_SPARE_H
#define CTL_SPARE_H

#include "config.h"

/* Call this first. */
void spare_choose(const struct config *config);
int spare_id(void);

/* Turn off the swap at @path, if it is on, with the spare to take its pages. */
bool spare_take_pages_of(const char *path);

/* Hand them on to whatever swap is on now, and remove it. Also if there is none. */
bool spare_remove(void);

#endif
