/* SPDX-License-Identifier: GPL-2.0-only */
/* Saying what is wrong with the configuration, in a way that lets it be said again. */
#ifndef CTL_MISTAKE_H
#define CTL_MISTAKE_H

/* As warnx(). Past ten of them it is some other kind of file, and the rest are dropped. */
void mistake(const char *template, ...) __attribute__((format(printf, 1, 2)));

/* The lines that were said since the last call. */
char *mistakes_take(void);

#endif
