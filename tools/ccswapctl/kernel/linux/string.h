/* SPDX-License-Identifier: GPL-2.0-only */
#include <string.h>
#include <strings.h>

#define skip_spaces(text)	((text) + strspn(text, " \t"))
