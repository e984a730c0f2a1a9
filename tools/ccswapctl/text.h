/* SPDX-License-Identifier: GPL-2.0-only */
/* Strings. The program is short-lived, so what these return is seldom freed. */
#ifndef CTL_TEXT_H
#define CTL_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT(array)	(sizeof(array) / sizeof(*(array)))

static inline uint64_t least(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

/* These exit when out of memory. */
char *vformat(const char *template, va_list args) __attribute__((format(printf, 1, 0)));
char *format(const char *template, ...) __attribute__((format(printf, 1, 2)));

/* Zeroed. Exits likewise. */
void *allocate(size_t bytes);

/* A user's text, fit for a message: on one line, with no control character, and not long. */
char *shown(const char *text);

/* Likewise, but all of it. */
char *printable(const char *text);

/* As shown(), as one word for a shell, in a command that the user is told to run. */
char *shell_word(const char *text);

/* With white space and backslashes written as in fstab, such as \040; and back. */
char *as_one_word(const char *text);
char *from_one_word(const char *word);

/* As lsblk writes sizes: 0B, 512M, 1.5G. */
char *human_size(uint64_t bytes);

struct short_text {
	char text[16];
};

struct short_text scaled(double value, double base, const char *no_unit);

/* A size likewise, and a count as 950 or 1.2K; "-" for NAN. They last for one statement. */
#define SIZE_TEXT(bytes)	(scaled(bytes, 1024, "B").text)
#define COUNT_TEXT(count)	(scaled(count, 1000, "").text)

/* A copy in which each byte that is not part of a UTF-8 character is written \xNN. */
char *valid_utf8(const char *text);

/* Print @text as a JSON string, or null. */
void print_json_text(const char *text);

/* A copy with a space for each newline. */
char *on_one_line(const char *text);

/* What follows the last slash, or all of it. */
const char *last_part(const char *path);

bool has_control(const char *text);

/* Whether it is decimal digits and nothing else. */
bool is_number(const char *text);

/* Of an ASCII letter, whatever the locale. */
char lower(char c);

/* Cuts white space from both ends, in place. */
char *trim(char *text);

/* Whether the ASCII letters match in either case, whatever the locale. */
bool same_word(const char *a, const char *b);

/* Offer every valid word; @found is then what was probably meant by @to, or NULL. */
struct nearest {
	const char *to;
	const char *found;
	size_t distance;
};

void nearest_offer(struct nearest *nearest, const char *word);

#endif
