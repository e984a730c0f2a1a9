// SPDX-License-Identifier: GPL-2.0-only
/*
 * The configuration file. inih would serve, but it passes over an empty section,
 * which here asks for a device, and it keeps quotes and hides line numbers.
 */
#include <err.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "encoding.h"
#include "system.h"
#include "text.h"

#define DEFAULT_FILE	"/etc/ccswap.conf"
#define FILE_MAX	65536
/* More than this many, and it is some other kind of file. */
#define ERRORS_MAX	10

struct reader {
	struct config *config;
	struct settings *section;	/* NULL before the first */
	const char *origin;
};

static struct settings *new_settings(void)
{
	return allocate(sizeof(struct settings));
}

static struct settings *device_settings(struct config *config, int id)
{
	if (!config->devices[id])
		config->devices[id] = new_settings();
	return config->devices[id];
}

static bool is_comment(const char *text)
{
	text += strspn(text, " \t");
	return !*text || *text == '#' || *text == ';';
}

static bool read_section(struct reader *reader, char *line)
{
	char *rest = format("%s", line + 1), *name = trim(strsep(&rest, "]"));
	int id = rest && is_comment(rest) ? device_parse(name) : -1;

	/* The lines under a bad heading are still checked. */
	reader->section = id < 0 ? new_settings() : device_settings(reader->config, id);
	if (id < 0)
		warnx("%s: %s: expected a heading from [ccswap0] to [ccswap%d]", reader->origin,
		      shown(line), DEVICES_MAX - 1);
	return id >= 0;
}

/* Takes the quotes or the comment off a value. Returns NULL if the quotes are wrong. */
static char *bare_value(char *text)
{
	/* In a path or a label, # and ; begin a comment only after a space. */
	bool is_name = *text == '/' || text[strcspn(text, "=#;")] == '=';
	char *to = text, quote = 0;

	for (char *from = text; *from; from++) {
		bool starts = from == text || from[-1] == '=' || from[-1] == ' ';

		if (quote && *from == quote) {
			*to = 0;
			return is_comment(from + 1) ? trim(text) : NULL;
		}
		if (!quote && strchr("#;", *from) && (!is_name || strchr(" \t", from[-1])))
			break;
		if (!quote && starts && strchr("\"'", *from))
			quote = *from;
		else
			*to++ = *from;
	}
	*to = 0;
	return quote ? NULL : trim(text);
}

static bool read_setting(struct reader *reader, char *line)
{
	char *value = format("%s", line), *name = trim(strsep(&value, "=:"));

	if (!value || !*name) {
		warnx("%s: %s: expected NAME = VALUE, or # before a comment", reader->origin,
		      shown(line));
		return false;
	}
	value = bare_value(trim(value));
	if (!value) {
		warnx("%s: %s: a quote is not closed, or something follows it", reader->origin,
		      shown(line));
		return false;
	}
	return settings_add(reader->section ?: device_settings(reader->config, 0), reader->origin,
			    name, value);
}

static bool read_text(struct config *config, const char *path, char *text)
{
	struct reader reader = { .config = config };
	int errors = 0;
	char *line;

	for (int number = 1; errors < ERRORS_MAX && (line = strsep(&text, "\n")); number++) {
		line = trim(line);
		if (is_comment(line))
			continue;
		reader.origin = format("%s:%d", shown(path), number);
		errors += !(*line == '[' ? read_section : read_setting)(&reader, line);
	}
	return !errors;
}

static bool read_file(struct config *config, const char *path, bool may_be_absent)
{
	static char bytes[FILE_MAX + 1];
	FILE *file = fopen(path, "re");
	size_t len = file ? fread(bytes, 1, sizeof(bytes), file) : 0;
	char *text;

	if (!file && errno == ENOENT && may_be_absent)
		return true;
	if (!file || ferror(file))
		err(EXIT_FAILURE, "cannot read %s", shown(path));
	fclose(file);
	if (len > FILE_MAX)
		errx(EXIT_FAILURE, "%s: too large; the most is %d KiB", shown(path),
		     FILE_MAX / 1024);
	text = plain_text(bytes, len);
	if (!text)
		errx(EXIT_FAILURE, "%s: not text; save it as UTF-8", shown(path));
	return read_text(config, path, text);
}

/* Arguments have the last word on the first device. */
static void override(struct config *config, const struct settings *given)
{
	struct settings *first = NULL;

	for (int id = 0; id < DEVICES_MAX && !first; id++)
		first = config->devices[id];
	first = first ?: device_settings(config, 0);
	for (int id = 0; id < NR_SETTINGS; id++) {
		if (given->values[id]) {
			first->values[id] = given->values[id];
			first->origins[id] = given->origins[id];
		}
	}
}

bool config_load(struct config *config, const char *path, int argc, char **argv)
{
	struct settings given = {};
	bool ok = settings_from_arguments(&given, argc, argv);

	ok &= read_file(config, path ?: system_path(DEFAULT_FILE), !path);
	override(config, &given);
	return ok;
}
