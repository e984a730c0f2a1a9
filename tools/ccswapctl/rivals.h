/* SPDX-License-Identifier: GPL-2.0-only */
/* What else on the machine would take the pages, or the backing. */
#ifndef CTL_RIVALS_H
#define CTL_RIVALS_H

#include <stdbool.h>
#include <stdint.h>

#define ZSWAP_SWITCH	"/sys/module/zswap/parameters/enabled"

/* Whether dphys-swapfile turns @path on. */
bool rivals_dphys_has(const char *path);

/* How to keep @path from being turned on as plain swap at boot, or NULL if it would not be. */
const char *rivals_boot_cure(const char *path);

/* Warn of whatever would get pages before a device of that @priority, or share them with it. */
void rivals_warn(int priority);

/*
 * Warn if device @id, which has no backing, can reach @pool_max while a disk's swap
 * waits in vain behind it. A @pool_max of 0 is none.
 */
void rivals_warn_of_pool_max(int id, uint64_t size, uint64_t pool_max, int priority);

/* The same, for a device as it is now. */
void rivals_warn_of_device(int id);

#endif
