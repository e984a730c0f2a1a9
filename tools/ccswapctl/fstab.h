/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The swap lines of /etc/fstab. A line that is turned off keeps all its bytes behind a
 * mark, and a line that is added bears another. So no copy is needed to undo the edit,
 * and the user may go on editing the rest.
 */
#ifndef CTL_FSTAB_H
#define CTL_FSTAB_H

#include <stdbool.h>

#define FSTAB	"/etc/fstab"

struct fstab_line {
	const char *text;	/* with its newline, if it has one */
	const char *swap;	/* the path of what it turns on as swap, or NULL */
	const char *source;	/* the name that the line has for that */
	bool discards;
};

/* Up to one with no text. A file that is absent has none. Exits if it cannot be read. */
struct fstab_line *fstab_lines(void);

/* Whether adopting @area turns the line off. That is also so for zram. */
bool fstab_is_replaced(const struct fstab_line *line, const char *area);

/* A line, with its newline, by which swapon -a turns on @device if that exists. */
char *fstab_new_line(const char *device, int priority);

/* These can be repeated, and have said why if they return false. */
bool fstab_adopt(const char *area, const char *new_lines);
bool fstab_set_priority(const char *device, int priority);
bool fstab_release(bool was_absent);

#endif
