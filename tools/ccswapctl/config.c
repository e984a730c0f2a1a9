// SPDX-License-Identifier: GPL-2.0-only
/*
 * The configuration file. inih would serve, but it passes over an empty section,
 * which here asks for a device, and it keeps quotes and hides line numbers.
 */
#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config.h"
#include "encoding.h"
#include "mistake.h"
#include "system.h"
#include "text.h"
#include "value.h"

#define FILE_MAX	65536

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

/* Even one that has lost a bracket, or the lines under it would go to the device above. */
static bool is_heading(const char *line)
{
	char *name = format("%.*s", (int)strcspn(line, "=:#;"), line);

	return *line == '[' || strchr(name, ']') ||
	       (!is_number(trim(name)) && device_parse(name) >= 0);
}

static bool read_section(struct reader *reader, char *line)
{
	char *rest = format("%s", line + 1), *name = trim(strsep(&rest, "]"));
	int id = *line == '[' && rest && is_comment(rest) ? device_parse(name) : -1;

	/* The lines under a bad heading are still checked. */
	reader->section = id < 0 ? new_settings() : device_settings(reader->config, id);
	if (id >= 0)
		return true;
	mistake("%s: %s: expected a heading from [ccswap0] to [ccswap%d]", reader->origin,
		shown(line), DEVICES_MAX - 1);
	reader->config->lost_heading = true;
	return false;
}

/* Of a line that is wrong. In a path, such as /var/cache/swap, the word means nothing. */
static bool may_ask_for_cache(const char *name, const char *line)
{
	if (same_word(name, "mode"))
		return true;
	line = format("%.*s", (int)strcspn(line, "#;"), line);
	for (const char *word = line; (word = strcasestr(word, "cache")); word++)
		if (word == line || word[-1] != '/')
			return true;
	return false;
}

static bool read_setting(struct reader *reader, char *line)
{
	struct settings *set = reader->section ?: device_settings(reader->config, 0);
	char *value = format("%s", line), *name = trim(strsep(&value, "=:"));
	const char *wrong = "expected NAME = VALUE, or # before a comment";

	if (value && *name)
		wrong = value_read(&value);
	if (!wrong && settings_add(set, reader->origin, name, value))
		return true;
	if (wrong) {
		mistake("%s: %s: %s", reader->origin, shown(line), wrong);
		settings_add_unreadable(set, reader->origin, name);
	}
	set->may_be_cache |= may_ask_for_cache(name, line);
	return false;
}

static void drop_backing(struct settings *set)
{
	const char *backing = settings_get(set, SET_BACKING, 0);

	if (strcmp(backing, "none"))
		mistake("%s: backing = %s is left out, since it may be meant for a cache",
			set->origins[SET_BACKING], shown(backing));
	set->values[SET_BACKING] = NULL;
}

static void settle_doubts(struct config *config)
{
	bool has_swap = false;

	for (int id = 0; id < DEVICES_MAX; id++) {
		struct settings *set = config->devices[id];

		/* Swap would overwrite a disk that may have been meant for a cache. */
		if (set && set->may_be_cache && !set->values[SET_MODE])
			drop_backing(set);
		has_swap |= set && !settings_is_cache(set);
	}
	/* The heading may have been that of the machine's only swap. */
	if (config->lost_heading && !has_swap)
		device_settings(config, 0);
}

static bool read_text(struct config *config, const char *path, char *text)
{
	struct reader reader = { .config = config };
	bool ok = true;
	char *line;

	for (int number = 1; (line = strsep(&text, "\n")); number++) {
		line = trim(line);
		if (is_comment(line))
			continue;
		reader.origin = format("%s:%d", shown(path), number);
		ok &= (is_heading(line) ? read_section : read_setting)(&reader, line);
	}
	return ok;
}

static bool read_file(struct config *config, const char *path, bool may_be_absent)
{
	static char bytes[FILE_MAX + 1];
	FILE *file = fopen(path, "re");
	size_t len = file ? fread(bytes, 1, sizeof(bytes), file) : 0;
	int error = !file || ferror(file) ? errno : 0;
	char *text = error || len > FILE_MAX ? NULL : plain_text(bytes, len);

	if (file)
		fclose(file);
	if (text)
		return read_text(config, path, text);
	if (error == ENOENT && may_be_absent)
		return true;
	if (error)
		mistake("cannot read %s: %s", shown(path), strerror(error));
	else if (len > FILE_MAX)
		mistake("%s: too large; the most is %d KiB", shown(path), FILE_MAX / 1024);
	else
		mistake("%s: not text; save it as UTF-8", shown(path));
	return false;
}

static bool read_drop_in(struct config *config, const char *path)
{
	struct config later = {};
	bool ok = read_file(&later, path, false);

	for (int id = 0; id < DEVICES_MAX; id++)
		if (later.devices[id])
			settings_override(device_settings(config, id), later.devices[id]);
	config->lost_heading |= later.lost_heading;
	return ok;
}

static int is_drop_in(const struct dirent *entry)
{
	return !fnmatch("*.conf", entry->d_name, FNM_PERIOD);
}

static bool read_drop_ins(struct config *config, const char *folder)
{
	struct dirent **entries = NULL;
	int count = scandir(folder, &entries, is_drop_in, alphasort);
	bool ok = count >= 0 || errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;

	if (!ok)
		mistake("cannot read %s: %s", shown(folder), strerror(errno));
	for (int n = 0; n < count; n++)
		ok &= read_drop_in(config, format("%s/%s", folder, entries[n]->d_name));
	return ok;
}

bool config_load(struct config *config, const char *path, int argc, char **argv)
{
	const char *file = path ?: system_path(CONFIG_FILE);
	struct settings given = {}, *first = NULL;
	bool ok = settings_from_arguments(&given, argc, argv);

	ok &= read_file(config, file, !path);
	ok &= read_drop_ins(config, format("%s.d", file));
	settle_doubts(config);

	/* Arguments have the last word on the first device. */
	for (int id = 0; id < DEVICES_MAX && !first; id++)
		first = config->devices[id];
	settings_override(first ?: device_settings(config, 0), &given);
	return ok;
}
