/* SPDX-License-Identifier: GPL-2.0-only */
/* Undoing an adoption, however far that had got. */
#ifndef CTL_RELEASE_H
#define CTL_RELEASE_H

#include "adoption.h"

/*
 * Returns false, having said why. It can then be repeated, unless all was given back and
 * only something that was on before has failed to start.
 */
bool release_adoption(struct adoption *adoption);

#endif
