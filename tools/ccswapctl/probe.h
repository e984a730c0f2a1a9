/* SPDX-License-Identifier: GPL-2.0-only */
/* What is on a partition or in a file. */
#ifndef CTL_PROBE_H
#define CTL_PROBE_H

/* "swap", "ext4", "a partition table"...; "" for nothing known; NULL if it cannot be read. */
const char *probe_type(const char *path);

/* Or NULL. */
const char *probe_uuid(const char *path);

/* One of libblkid's PART_ENTRY_ values, or NULL. Without root, it is what udev noted. */
const char *probe_partition(const char *path, const char *name);

#endif
