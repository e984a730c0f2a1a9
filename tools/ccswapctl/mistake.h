/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What is wrong with the configuration. At boot a device starts in spite of that, and
 * nobody reads the messages, so they are also kept for "status" to repeat.
 */
#ifndef CTL_MISTAKE_H
#define CTL_MISTAKE_H

/* As warnx(). Past ten of them it is some other kind of file, and the rest are dropped. */
void mistake(const char *template, ...) __attribute__((format(printf, 1, 2)));

/* The lines that were said since the last call. */
char *mistakes_take(void);

/* Keep @lines for device @id, in place of any that it had. */
void mistakes_keep(int id, const char *lines);

/* What was kept, which the caller frees; or NULL. */
char *mistakes_recall(int id);

#endif
