/* SPDX-License-Identifier: GPL-2.0-only */
/* The whole screen of an ANSI terminal, which is given back whenever the program stops. */
#ifndef CTL_TERMINAL_H
#define CTL_TERMINAL_H

#include <stdbool.h>

#define TERMINAL_WIDTH_MAX	512

struct terminal {
	int width, height;
	bool utf8;
	char key;	/* the one that ended the last wait, or 0 */
	int row;	/* the lines drawn so far in this frame */
};

enum terminal_event { TERMINAL_TIMEOUT, TERMINAL_REDRAW, TERMINAL_QUIT };

/* Whether the standard output is one that can be drawn on. */
bool terminal_is_usable(void);

void terminal_open(struct terminal *terminal);
void terminal_close(void);

/* A frame is drawn from the top, line by line. What does not fit is cut off. */
void terminal_begin(struct terminal *terminal);
void terminal_line(struct terminal *terminal, const char *template, ...)
	__attribute__((format(printf, 2, 3)));
void terminal_end(struct terminal *terminal);

/* A signal that ends the program, other than Ctrl-C, does so in here. */
enum terminal_event terminal_wait(struct terminal *terminal, int milliseconds);

#endif
