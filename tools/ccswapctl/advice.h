/* SPDX-License-Identifier: GPL-2.0-only */
/* The one thing about a machine's swap that is most worth changing. */
#ifndef CTL_ADVICE_H
#define CTL_ADVICE_H

#include "snapshot.h"

/* Both are NULL if there is nothing. */
struct advice {
	const char *kind;	/* a word for scripts */
	const char *text;	/* whole sentences, safe for a terminal */
};

struct advice advise(const struct snapshot *shots, int count);

#endif
