// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "encoding.h"
#include "text.h"
#include "value.h"

#define BAD_QUOTE	"a quote is not closed, or something follows it"

bool is_comment(const char *text)
{
	text += strspn(text, " \t");
	return !*text || *text == '#' || *text == ';';
}

/* These two work in place. */
static const char *unquote(char *text)
{
	/* In a path or a label, # and ; begin a comment only after a space. */
	bool is_name = *text == '/' || text[strcspn(text, "=#;")] == '=';
	char *to = text, quote = 0;

	for (char *from = text; *from; from++) {
		bool starts = from == text || from[-1] == '=' || from[-1] == ' ';

		if (quote && *from == quote) {
			*to = 0;
			return is_comment(from + 1) ? NULL : BAD_QUOTE;
		}
		if (!quote && strchr("#;", *from) && (!is_name || strchr(" \t", from[-1])))
			break;
		if (!quote && starts && strchr("\"'", *from))
			quote = *from;
		else
			*to++ = *from;
	}
	*to = 0;
	return quote ? BAD_QUOTE : NULL;
}

/* $'...', as in the shell, is for the names that editors and plain quotes would alter. */
static const char *unescape(char *text)
{
	char *to = text, *from;

	for (from = text + strlen("$'"); *from && *from != '\''; to++) {
		*to = *from++;
		if (*to != '\\')
			continue;
		if (*from != 'x' || strspn(from + 1, "0123456789abcdefABCDEF") < 2 ||
		    !strncmp(from, "x00", 3))
			return "in $'...', a byte is written \\xNN, from \\x01 to \\xff";
		*to = strtoul((char[]){ from[1], from[2], 0 }, NULL, 16);
		from += strlen("xNN");
	}
	*to = 0;
	return *from && is_comment(from + 1) ? NULL : BAD_QUOTE;
}

const char *value_read(char **text)
{
	const char *wrong;

	*text = trim(*text);
	if (!strncmp(*text, "$'", 2))
		return unescape(*text);
	wrong = unquote(*text);
	*text = trim(*text);
	return wrong;
}

static const char *escaped(const char *value)
{
	char *text = allocate(4 * strlen(value) + 1), *to = text;

	for (const unsigned char *c = (const unsigned char *)value; *c; c++)
		to += sprintf(to, *c > '~' || strchr("\\'", *c) ? "\\x%02x" : "%c", *c);
	return format("$'%s'", text);
}

const char *value_written(const char *value)
{
	char *text = format("%s", value), *again;

	if (strpbrk(value, " #;'\""))
		text = format(strchr(value, '"') ? "'%s'" : "\"%s\"", value);
	again = plain_text(text, strlen(text));
	return again && !value_read(&again) && !strcmp(again, value) ? text : escaped(value);
}
