/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a disk may be the backing of cache @id. It may hold anything. */
#ifndef CTL_CACHE_H
#define CTL_CACHE_H

/* Why not, or NULL. The module has the last word; this lets "check" know too. */
const char *cache_fault(int id, const char *path);

/* What to change in fstab, if that would use the disk without the cache; or NULL. */
const char *cache_fstab_cure(int id, const char *path);

#endif
