/* SPDX-License-Identifier: GPL-2.0-only */
/* Block devices: finding them, and who has them. Nothing here claims one. */
#ifndef CTL_DISK_H
#define CTL_DISK_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/*
 * The path that a path or a tag such as UUID=... stands for, or NULL with errno set.
 * A tag never stands for a cache, but for the disk whose contents that shows.
 */
char *disk_locate(const char *name);

/* Of a disk or a file, in bytes; 0 if it cannot be told. */
uint64_t disk_size(const char *path);

/* Whether they are the same disk or file, or one is a partition of the other. */
bool disks_overlap(const char *a, const char *b);

/* Or on a ramfs. */
bool file_is_on_tmpfs(const char *path);

/* Whether a disk or a file is zram or a RAM disk, or is built on one or on a tmpfs. */
bool disk_is_in_ram(const char *path);

/* Whether all that is written to a disk or a file passes through dm-crypt. */
bool disk_is_encrypted(const char *path);

/* The size of the SD card or eMMC that it is on, or 0 if it is on none. */
uint64_t disk_card_size(const char *path);

/* The disk that a file is on, or the disk itself; 0 if it cannot be told. */
dev_t disk_number(const char *path);

/* A name by which it is found at every boot. */
const char *disk_lasting_name(const char *path);

/* The ccswap device that it is, or is a partition of; or -1. */
int disk_ccswap_id(const char *path);

bool disk_holds_root(const char *path);

/*
 * What frees it and its partitions of their mounts, swap and holders, a step to an
 * indented line; or NULL. It misses programs, and mounts in other namespaces.
 */
const char *disk_release_steps(const char *path);

#endif
