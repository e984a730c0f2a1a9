// SPDX-License-Identifier: GPL-2.0-only
/* Undoing what editors, other systems and web pages do to a text file. */
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

#include "encoding.h"
#include "text.h"

/* With no byte-order mark, the zeros in an ASCII first character tell. */
static const char *wide_encoding(const unsigned char *bytes, size_t len)
{
	bool little = len >= 2 &&
		      ((bytes[0] == 0xff && bytes[1] == 0xfe) || (bytes[0] && !bytes[1]));

	if (little)
		return len >= 4 && !bytes[2] && !bytes[3] ? "UTF-32LE" : "UTF-16LE";
	if (len >= 4 && !bytes[0] && !bytes[1])
		return "UTF-32BE";
	if (len >= 2 && ((bytes[0] == 0xfe && bytes[1] == 0xff) || !bytes[0]))
		return "UTF-16BE";
	return NULL;
}

static char *to_utf8(const char *encoding, char *bytes, size_t *len)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = 2 * *len;
	char *text = malloc(room), *end = text;
	bool ok;

	if (converter == (iconv_t)-1 || !text)
		return NULL;
	ok = iconv(converter, &bytes, len, &end, &room) != (size_t)-1;
	iconv_close(converter);
	*len = end - text;
	return ok ? text : NULL;
}

static const struct {
	const char *fancy, *plain;
} stand_ins[] = {
	{ "\r\n", "\n" }, { "\r", "\n" }, { "\u2028", "\n" }, { "\x1a", "" },
	{ "\ufeff", "" }, { "\u200b", "" },
	{ "\u00a0", " " }, { "\u2009", " " }, { "\u202f", " " }, { "\u3000", " " },
	{ "\u201c", "\"" }, { "\u201d", "\"" }, { "\u201e", "\"" },
	{ "\u2018", "'" }, { "\u2019", "'" },
};

static void make_plain(char *text)
{
	char *to = text;

	while (*text) {
		size_t i = 0;

		while (i < COUNT(stand_ins) &&
		       strncmp(text, stand_ins[i].fancy, strlen(stand_ins[i].fancy)))
			i++;
		if (i == COUNT(stand_ins)) {
			*to++ = *text++;
		} else {
			text += strlen(stand_ins[i].fancy);
			to = mempcpy(to, stand_ins[i].plain, strlen(stand_ins[i].plain));
		}
	}
	*to = 0;
}

/* A legacy code page passes as it is, since names and values are ASCII. */
char *plain_text(char *bytes, size_t len)
{
	const char *encoding = wide_encoding((unsigned char *)bytes, len);
	char *text;

	if (encoding)
		bytes = to_utf8(encoding, bytes, &len);
	if (!bytes || memchr(bytes, 0, len))
		return NULL;
	text = format("%.*s", (int)len, bytes);
	make_plain(text);
	return text;
}
