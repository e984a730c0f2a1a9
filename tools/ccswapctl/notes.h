/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The mistakes that a device was started in spite of. Nobody reads the messages at
 * boot, so they are kept in /run for "status" to repeat.
 */
#ifndef CTL_NOTES_H
#define CTL_NOTES_H

/* Keep @lines for device @id, in place of any that it had. */
void notes_keep(int id, const char *lines);

/* What was kept, which the caller frees; or NULL. */
char *notes_recall(int id);

#endif
