/* SPDX-License-Identifier: GPL-2.0-only */
/* Making swap files. */
#ifndef CTL_NEWFILE_H
#define CTL_NEWFILE_H

#include <stdbool.h>
#include <stdint.h>

/* The bytes that are free for one in @folder; 0 if that is in RAM or cannot be written. */
uint64_t newfile_room(const char *folder);

/* One with no name, which is gone after a power cut. Returns it open, or -1 with nothing said. */
int newfile_temporary(const char *folder, uint64_t bytes);

/* The path by which other programs and the module find an open @file. */
char *newfile_path(int file);

/* One that appears whole at @path, in a new folder of its own. Returns false, having said why. */
bool newfile_make(const char *path, uint64_t bytes);

#endif
