// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

#define SHOWN_MAX	256
#define WORD_MAX	32

char *format(const char *template, ...)
{
	va_list args;
	char *text;

	va_start(args, template);
	if (vasprintf(&text, template, args) < 0)
		errx(EXIT_FAILURE, "out of memory");
	va_end(args);
	return text;
}

const char *shown(const char *text)
{
	char escaped[4 * SHOWN_MAX + 1] = "", *to = escaped;

	for (int n = 0; *text && n < SHOWN_MAX; text++, n++) {
		unsigned char c = *text;

		to += sprintf(to, c < ' ' || c == 0x7f ? "\\x%02x" : "%c", c);
	}
	return format("%s%s", escaped, *text ? "..." : "");
}

const char *shell_word(const char *text)
{
	char *word = "";

	if (*text && !text[strspn(text, "/._-+=:,@0123456789abcdefghijklmnopqrstuvwxyz"
				  "ABCDEFGHIJKLMNOPQRSTUVWXYZ")])
		return text;
	for (text = shown(text); *text; text++)
		word = format(*text == '\'' ? "%s'\\'%c" : "%s%c", word, *text);
	return format("'%s'", word);
}

char *human_size(uint64_t bytes)
{
	const char *unit = "BKMGTPE";
	double value = bytes;
	unsigned int tenths;

	for (; value >= 1023.95; unit++)
		value /= 1024;
	tenths = value * 10 + 0.5;
	if (tenths % 10)
		return format("%u.%u%c", tenths / 10, tenths % 10, *unit);
	return format("%u%c", tenths / 10, *unit);
}

char *trim(char *text)
{
	static const char space[] = " \t\n\v\f\r";
	char *end;

	text += strspn(text, space);
	for (end = strchr(text, 0); end > text && strchr(space, end[-1]); end--)
		end[-1] = 0;
	return text;
}

static char lower(char c)
{
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool same_word(const char *a, const char *b)
{
	for (; *a && lower(*a) == lower(*b); a++)
		b++;
	return !*a && !*b;
}

static size_t least(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* Letters to add, drop, change or exchange with a neighbour. */
static size_t distance(const char *a, size_t a_len, const char *b, size_t b_len)
{
	size_t d[WORD_MAX + 1][WORD_MAX + 1];

	for (size_t i = 0; i <= a_len; i++) {
		for (size_t j = 0; j <= b_len; j++) {
			if (!i || !j) {
				d[i][j] = i + j;
				continue;
			}
			d[i][j] = least(least(d[i - 1][j], d[i][j - 1]) + 1,
					d[i - 1][j - 1] + (lower(a[i - 1]) != b[j - 1]));
			if (i > 1 && j > 1 && lower(a[i - 1]) == b[j - 2] &&
			    lower(a[i - 2]) == b[j - 1])
				d[i][j] = least(d[i][j], d[i - 2][j - 2] + 1);
		}
	}
	return d[a_len][b_len];
}

void nearest_offer(struct nearest *nearest, const char *word)
{
	size_t to_len = strnlen(nearest->to, WORD_MAX), len = strnlen(word, WORD_MAX);
	size_t apart = distance(nearest->to, to_len, word, len);
	bool close = apart <= (len + 1) / 3 || (len > 2 && strcasestr(nearest->to, word)) ||
		     (to_len > 2 && !strncasecmp(word, nearest->to, to_len));

	if (close && (!nearest->found || apart < nearest->distance)) {
		nearest->found = word;
		nearest->distance = apart;
	}
}
