// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "text.h"

#define SHOWN_MAX	256
#define WORD_MAX	32

char *vformat(const char *template, va_list args)
{
	char *text;

	if (vasprintf(&text, template, args) < 0)
		errx(EXIT_FAILURE, "out of memory");
	return text;
}

char *format(const char *template, ...)
{
	va_list args;
	char *text;

	va_start(args, template);
	text = vformat(template, args);
	va_end(args);
	return text;
}

void *allocate(size_t bytes)
{
	void *memory = calloc(1, bytes);

	if (!memory)
		errx(EXIT_FAILURE, "out of memory");
	return memory;
}

/* The bytes in the UTF-8 character at @text, or 0 if there is none. */
static size_t character_length(const char *text)
{
	static const uint32_t lowest[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	unsigned char first = *text;
	size_t len = first < 0xc0 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : first < 0xf8 ? 4 : 0;
	uint32_t code = first & (0x7f >> len);

	if (!len)
		return first < 0x80;
	for (size_t i = 1; i < len; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	return code < lowest[len] || code > 0x10ffff || (code >= 0xd800 && code < 0xe000) ? 0 : len;
}

/* Terminals obey those from U+0080 to U+009F too. */
static bool is_control(const char *text)
{
	const unsigned char *c = (const unsigned char *)text;

	return *c < ' ' || *c == 0x7f || (*c == 0xc2 && c[1] >= 0x80 && c[1] < 0xa0);
}

void print_json_text(const char *text)
{
	char *valid;

	if (!text) {
		fputs("null", stdout);
		return;
	}
	valid = valid_utf8(text);
	putchar('"');
	for (const unsigned char *c = (unsigned char *)valid; *c; c++) {
		/* A terminal would obey the controls from U+0080 to U+009F too. */
		if (*c == 0xc2 && c[1] < 0xa0)
			printf("\\u%04x", *++c);
		else if (*c < ' ' || *c == 0x7f)
			printf("\\u%04x", *c);
		else
			printf(strchr("\"\\", *c) ? "\\%c" : "%c", *c);
	}
	putchar('"');
	free(valid);
}

char *on_one_line(const char *text)
{
	char *copy = format("%s", text);

	for (char *at = copy; (at = strchr(at, '\n'));)
		*at = ' ';
	return copy;
}

const char *last_part(const char *path)
{
	return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

bool has_control(const char *text)
{
	while (*text && !is_control(text))
		text++;
	return *text;
}

static char *escape(const char *text, size_t most, bool controls)
{
	char *escaped = format("%*s", 4 * (int)strnlen(text, most + 3) + 3, ""), *to = escaped;

	for (const char *start = text; *text && (size_t)(text - start) < most;) {
		bool is_unsafe = is_control(text) || !strncmp(text, "\u2028", strlen("\u2028"));
		size_t len = controls && is_unsafe ? 0 : character_length(text);

		if (len)
			to = mempcpy(to, text, len);
		else
			to += sprintf(to, "\\x%02x", (unsigned char)*text);
		text += len ?: 1;
	}
	stpcpy(to, *text ? "..." : "");
	return escaped;
}

char *shown(const char *text)
{
	return escape(text, SHOWN_MAX, true);
}

char *printable(const char *text)
{
	return escape(text, strlen(text), true);
}

char *valid_utf8(const char *text)
{
	return escape(text, strlen(text), false);
}

char *shell_word(const char *text)
{
	static const char plain[] =
		"/._-+=:,@0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
	char *safe, *word, *to;

	if (*text && !text[strspn(text, plain)])
		return format("%s", text);
	safe = shown(text);
	word = allocate(4 * strlen(safe) + 3);
	to = stpcpy(word, "'");
	for (text = safe; *text; text++)
		to += sprintf(to, *text == '\'' ? "'\\'%c" : "%c", *text);
	stpcpy(to, "'");
	free(safe);
	return word;
}

char *as_one_word(const char *text)
{
	char *word = allocate(4 * strlen(text) + 1), *to = word;

	for (; *text; text++)
		to += sprintf(to, strchr(" \t\n\v\f\r\\", *text) ? "\\%03o" : "%c", *text);
	return word;
}

char *from_one_word(const char *word)
{
	char *text = allocate(strlen(word) + 1), *to = text;

	while (*word) {
		if (*word == '\\' && strspn(word + 1, "01234567") >= 3) {
			*to++ = (word[1] - '0') << 6 | (word[2] - '0') << 3 | (word[3] - '0');
			word += 4;
		} else {
			*to++ = *word++;
		}
	}
	return text;
}

struct short_text scaled(double value, double base, const char *no_unit)
{
	static const char *const units[] = { "K", "M", "G", "T", "P", "E" };
	struct short_text result = { "-" };
	const char *unit = no_unit;
	unsigned int tenths;

	for (size_t i = 0; i < COUNT(units) && value >= base - 0.05; i++) {
		value /= base;
		unit = units[i];
	}
	if (!(value < base))
		return result;
	/* Four digits and a decimal would be too wide for a column. */
	if (unit == no_unit || value >= 999.95)
		tenths = 10 * (unsigned int)(value + 0.5);
	else
		tenths = value * 10 + 0.5;
	if (tenths % 10)
		snprintf(result.text, sizeof(result.text), "%u.%u%s", tenths / 10, tenths % 10,
			 unit);
	else
		snprintf(result.text, sizeof(result.text), "%u%s", tenths / 10, unit);
	return result;
}

char *human_size(uint64_t bytes)
{
	return format("%s", SIZE_TEXT(bytes));
}

bool is_number(const char *text)
{
	return *text && !text[strspn(text, "0123456789")];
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

char lower(char c)
{
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool same_word(const char *a, const char *b)
{
	for (; *a && lower(*a) == lower(*b); a++)
		b++;
	return !*a && !*b;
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
					d[i - 1][j - 1] + (lower(a[i - 1]) != lower(b[j - 1])));
			if (i > 1 && j > 1 && lower(a[i - 1]) == lower(b[j - 2]) &&
			    lower(a[i - 2]) == lower(b[j - 1]))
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
