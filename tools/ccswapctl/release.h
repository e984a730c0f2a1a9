/* SPDX-License-Identifier: GPL-2.0-only */
/* Undoing an adoption, however far that had got. */
#ifndef CTL_RELEASE_H
#define CTL_RELEASE_H

#include "adoption.h"

/* Returns false, having said why. It can then be repeated. */
bool release(struct adoption *adoption);

#endif
