/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Changing the machine's files so that a power cut leaves each as it was or as it was
 * to be. A path is from the root that system_path() gives. What returns false has said why.
 */
#ifndef CTL_FILES_H
#define CTL_FILES_H

#include <stdbool.h>

/* All of it, or NULL with errno set. A file that holds a zero byte is EILSEQ. */
char *file_read(const char *path);

/* An existing file keeps its owner, its mode and its label, and a link to it stays a link. */
bool file_write(const char *path, const char *text);

/* These succeed if it is so already. */
bool file_remove(const char *path);
bool folder_make(const char *path);

/* If it is empty. */
void folder_remove(const char *path);

/* Keep systemd from starting a unit, or undo that. An administrator's file is set aside. */
bool unit_mask(const char *unit);
bool unit_unmask(const char *unit);
bool unit_is_masked(const char *unit);

#endif
