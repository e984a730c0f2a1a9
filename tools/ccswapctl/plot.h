/* SPDX-License-Identifier: GPL-2.0-only */
/* Drawing with characters. */
#ifndef CTL_PLOT_H
#define CTL_PLOT_H

#include "snapshot.h"
#include "terminal.h"

/* A line: @label, then a bar that fills @share of the rest. */
void plot_bar(struct terminal *terminal, const char *label, double share);

/* The hit history, with the pool's target marked, in the rest of the screen. */
void plot_history(struct terminal *terminal, const struct snapshot *shot);

#endif
