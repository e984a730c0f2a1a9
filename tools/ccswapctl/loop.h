/* SPDX-License-Identifier: GPL-2.0-only */
/* Loop devices, for the swap files that the module cannot take by itself. */
#ifndef CTL_LOOP_H
#define CTL_LOOP_H

/* The loop device that @file is behind, or NULL. */
char *loop_find(const char *file);

/*
 * Returns an open loop device and sets its @path, or returns -1, having said why.
 * It detaches itself when the last user closes it.
 */
int loop_attach(const char *file, char **path);

#endif
