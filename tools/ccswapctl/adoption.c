// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "adoption.h"
#include "device.h"
#include "disk.h"
#include "files.h"
#include "system.h"
#include "text.h"

#define FORMAT_VERSION	"1"

enum kind { TEXT, NUMBER, LIST };

#define FIELD(name, kind)	{ #name, kind, offsetof(struct adoption, name) }

static const struct field {
	const char *name;
	enum kind kind;
	size_t offset;
} fields[] = {
	FIELD(area, TEXT), FIELD(settings, TEXT), FIELD(device, NUMBER), FIELD(releasing, NUMBER),
	FIELD(file_bytes, NUMBER), FIELD(image_pages, NUMBER), FIELD(pages, NUMBER),
	FIELD(was_on, NUMBER), FIELD(priority, NUMBER), FIELD(discards, NUMBER),
	FIELD(device_was_up, NUMBER), FIELD(service_was_disabled, NUMBER),
	FIELD(zswap_was_on, NUMBER), FIELD(had_no_fstab, NUMBER), FIELD(had_no_drop_ins, NUMBER),
	FIELD(found, LIST), FIELD(masks, LIST), FIELD(zrams, LIST),
};

static struct adoption *current;
static bool has_looked, is_unreadable;

void names_add(struct names *names, const char *name)
{
	int n;

	for (n = 0; names->each[n]; n++)
		if (!strcmp(names->each[n], name))
			return;
	if (n == ADOPTION_LIST_MAX)
		errx(EXIT_FAILURE, "too much to turn off; the most is %d", ADOPTION_LIST_MAX);
	names->each[n] = name;
}

static bool read_field(struct adoption *adoption, const char *name, const char *text)
{
	for (const struct field *field = fields; field < fields + COUNT(fields); field++) {
		void *value = (char *)adoption + field->offset;

		if (strcmp(name, field->name))
			continue;
		if (field->kind == NUMBER)
			*(int64_t *)value = strtoll(text, NULL, 10);
		else if (field->kind == TEXT)
			*(const char **)value = from_one_word(text);
		else
			names_add(value, from_one_word(text));
		return field->kind != NUMBER || is_number(text + (*text == '-'));
	}
	return false;
}

/* Returns what is wrong, or NULL. */
static const char *parse(struct adoption *adoption, char *text)
{
	bool has_version = false;
	char *line, *name;

	while ((line = strsep(&text, "\n"))) {
		line = trim(line);
		if (!*line || *line == '#')
			continue;
		name = strsep(&line, "=");
		if (line && !strcmp(name, "version") && strcmp(line, FORMAT_VERSION))
			return format("it has version %s, which needs a newer ccswapctl",
				      shown(line));
		if (!line || (has_version ? !read_field(adoption, name, line) :
					    strcmp(name, "version")))
			return format("it is damaged at '%s'", shown(name));
		has_version = true;
	}
	if (!adoption->area || !adoption->settings ||
	    (uint64_t)adoption->device >= DEVICES_MAX || (uint64_t)adoption->pages > UINT32_MAX ||
	    (uint64_t)adoption->image_pages > (uint64_t)adoption->pages)
		return "it is damaged";
	return NULL;
}

struct adoption *adoption_load(void)
{
	static struct adoption loaded;
	const char *wrong;
	char *text;

	if (has_looked)
		return current;
	has_looked = true;
	text = file_read(ADOPTION_FILE);
	if (!text && (errno == ENOENT || errno == ENOTDIR))
		return NULL;
	wrong = text ? parse(&loaded, text) : strerror(errno);
	if (wrong)
		warnx("cannot use " ADOPTION_FILE ": %s", wrong);
	is_unreadable = wrong;
	current = wrong ? NULL : &loaded;
	return current;
}

bool adoption_is_unreadable(void)
{
	return !adoption_load() && is_unreadable;
}

static const char *lines_of(const struct adoption *adoption, const struct field *field)
{
	const void *value = (const char *)adoption + field->offset;
	const char *lines = "";

	if (field->kind == NUMBER)
		return format("%s=%" PRId64 "\n", field->name, *(const int64_t *)value);
	if (field->kind == TEXT)
		return format("%s=%s\n", field->name, as_one_word(*(const char *const *)value));
	for (const char *const *name = ((const struct names *)value)->each; *name; name++)
		lines = format("%s%s=%s\n", lines, field->name, as_one_word(*name));
	return lines;
}

bool adoption_save(struct adoption *adoption)
{
	const char *text = "# What ccswapctl adopt has done, for ccswapctl release.\n"
			   "version=" FORMAT_VERSION "\n";

	for (size_t i = 0; i < COUNT(fields); i++)
		text = format("%s%s", text, lines_of(adoption, &fields[i]));
	if (!folder_make(ADOPTION_FOLDER) || !file_write(ADOPTION_FILE, text))
		return false;
	has_looked = true;
	current = adoption;
	return true;
}

bool adoption_forget(void)
{
	if (!file_remove(ADOPTION_FILE))
		return false;
	folder_remove(ADOPTION_FOLDER);
	current = NULL;
	return true;
}

bool adoption_is_of(const char *path)
{
	const struct adoption *adoption = adoption_load();
	const char *area = adoption && !adoption->releasing ? disk_locate(adoption->area) : NULL;

	return area && is_same_file(area, path);
}
