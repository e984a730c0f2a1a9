/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CTL_ENCODING_H
#define CTL_ENCODING_H

#include <stddef.h>

/*
 * A file's @len bytes as a string with plain line ends, spaces and quotes, whatever
 * saved it. Returns NULL if it is not text.
 */
char *plain_text(char *bytes, size_t len);

#endif
