// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <stdarg.h>

#include "mistake.h"
#include "text.h"

#define MISTAKES_MAX	10

static const char *said = "";
static int count;

void mistake(const char *template, ...)
{
	va_list args;
	char *text;

	if (count == MISTAKES_MAX)
		return;
	va_start(args, template);
	text = vformat(template, args);
	va_end(args);
	warnx("%s", text);
	said = format("%s  %s\n", said, text);
	count++;
}

char *mistakes_take(void)
{
	char *lines = format("%s", said);

	said = "";
	count = 0;
	return lines;
}
