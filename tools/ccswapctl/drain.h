/* SPDX-License-Identifier: GPL-2.0-only */
/* Turning swap off, which brings its pages back or sends them to other swap. */
#ifndef CTL_DRAIN_H
#define CTL_DRAIN_H

#include <stdbool.h>
#include <stdint.h>

#include "device.h"

/* Whether the pages of the devices that are @leaving have somewhere to go. Says so if not. */
bool drain_fits(const bool leaving[DEVICES_MAX], uint64_t more_ram);

/* The same, with nothing said. */
bool drain_would_fit(int id);

/* The room, uncompressed, on every disk that swap may go to, but for device @id's. */
uint64_t drain_room_on_disks(int id);

/* Shows its progress. Returns false, having said why. */
bool drain(const char *path);

#endif
