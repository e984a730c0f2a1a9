/* SPDX-License-Identifier: GPL-2.0-only */
/* What else on the machine would take the pages, or the backing. */
#ifndef CTL_RIVALS_H
#define CTL_RIVALS_H

/* How to keep @path from being turned on as plain swap at boot, or NULL if it would not be. */
const char *rivals_boot_cure(const char *path);

/* Warn of whatever would get pages before a device of that @priority. */
void rivals_warn(int priority);

#endif
