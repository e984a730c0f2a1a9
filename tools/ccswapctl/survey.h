/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding the machine's swap, and what adopting it takes. Nothing is changed. */
#ifndef CTL_SURVEY_H
#define CTL_SURVEY_H

#include "adoption.h"
#include "config.h"

/* @name is the swap that the user has named, or NULL. Exits, with the reason, if none will do. */
struct adoption *survey(const char *name, const struct config *config);

#endif
