/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Included before each of ccswapctl's sources. The tool leaves its memory to exit(),
 * and exits on some errors; these let config.c run it again and again.
 */
#ifndef TOOL_H
#define TOOL_H

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

/* Notes @memory down, to be freed after this input. */
void *remember(void *memory);
void forget(void *memory);
int remembered_vasprintf(char **text, const char *template, va_list args);
void complain(const char *template, ...);
_Noreturn void leave(void);

#define malloc(size)		remember(malloc(size))
#define calloc(count, size)	remember(calloc(count, size))
#define free(memory)		forget(memory)
#undef vasprintf
#define vasprintf		remembered_vasprintf
#define warnx			complain
#define errx(status, ...)	(complain(__VA_ARGS__), leave())

#endif
