/* SPDX-License-Identifier: GPL-2.0-only */
/* A value as the configuration file has it: with its quotes, escapes and comment. */
#ifndef CTL_VALUE_H
#define CTL_VALUE_H

#include <stdbool.h>

/* Whether there is nothing but space before the end, or before a comment. */
bool is_comment(const char *text);

/* Replaces *text with the bare value, and returns NULL; or returns what is wrong. */
const char *value_read(char **text);

/* The plainest text that reads back as @value. */
const char *value_written(const char *value);

#endif
