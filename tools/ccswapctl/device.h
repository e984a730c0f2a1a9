/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading a device's files in sysfs. A device is known by its number. */
#ifndef CTL_DEVICE_H
#define CTL_DEVICE_H

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

#define DEVICES_MAX	256
#define DEVICE_NOT_SWAP	INT_MIN

/* The number in 0, ccswap0 or /dev/ccswap0, or -1. */
int device_parse(const char *name);

bool device_exists(int id);

/* The lowest that exists from @id on, or -1. */
int device_next(int id);

#define for_each_device(id)	for (id = device_next(0); id >= 0; id = device_next(id + 1))

/* The strings are the caller's to free. */
char *device_node(int id);
char *device_file(int id, const char *name);

/* A file such as "size" or "stats/hit_history", or NULL if it is empty or has gone. */
char *device_read(int id, const char *name);

/* "swap" or "cache", or NULL if it cannot be told. */
char *device_mode(int id);
bool device_is_cache(int id);

/* A file in stats/, or 0 if the device has gone. */
uint64_t device_counter(int id, const char *name);

/* As active swap, or else DEVICE_NOT_SWAP, which is below any. */
int device_priority(int id);

/* A cache is whole as soon as it exists, and swap once it is on. */
bool device_is_up(int id);

/* The backing as its owner knows it: a swap file by its own name. NULL if there is none. */
char *device_backing(int id);

#endif
