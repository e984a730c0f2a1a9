/* SPDX-License-Identifier: GPL-2.0-only */
/* Making a device match its settings while it is in use. */
#ifndef CTL_RELOAD_H
#define CTL_RELOAD_H

#include "settings.h"

/*
 * Make it, change it, or make it anew. Pages may be left on the spare. Returns false,
 * having named what is not applied; the device is then as it was, as far as it can be.
 */
bool reload_device(int id, struct settings *set);

#endif
