// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "commands.h"
#include "mistake.h"
#include "settings.h"
#include "system.h"
#include "text.h"

#include "kernel/linux/types.h"
#include "ccswap/size.h"

#define TIB		(UINT64_C(1) << 40)
#define YEAR		(365 * 24 * 60 * 60)
#define ZSTD_LEVEL_MAX	22
/* mkswap takes no fewer. */
#define LEAST_SWAP_PAGES 10
#define SIZE_MOST	(8 * TIB)
#define SIZE_IN_RAMS	3
/* Nobody wants a size of fewer bytes, and some would want as many megabytes. */
#define LIKELY_MEGABYTES (512 * 1024)

/* A reader replaces *text with the value, and returns NULL; or returns what is wrong. */
struct rule {
	const char *name;
	const char *(*read)(const struct rule *rule, const char **text);
	const char *fallback;
	const char *choices;	/* words that it takes, besides what its reader does */
	uint64_t least;		/* pages, for a size */
	uint64_t most;		/* 0 for the size of RAM */
	bool can_change;
};

static uint64_t ram_bytes(void)
{
	return system_memory("MemTotal");
}

static const char *read_choice(const struct rule *rule, const char **text)
{
	char *rest = format("%s", rule->choices ?: ""), *choice;
	struct nearest nearest = { .to = *text };

	while ((choice = strsep(&rest, " ")) && *choice) {
		if (same_word(*text, choice)) {
			*text = choice;
			return NULL;
		}
		nearest_offer(&nearest, choice);
	}
	if (nearest.found)
		return format("did you mean %s? Choose from: %s", nearest.found, rule->choices);
	return format("choose from: %s", rule->choices ?: "");
}

static const char *read_size(const struct rule *rule, const char **text)
{
	uint64_t page = sysconf(_SC_PAGESIZE), least = (rule->least ?: 1) * page;
	uint64_t most = rule->most ?: ram_bytes();
	u64 bytes;
	int error;

	if (!read_choice(rule, text))
		return NULL;
	error = ccs_parse_size(*text, ram_bytes(), &bytes);
	if (error == -EDOM)
		return "the comma is ambiguous; leave it out, or use a point for decimals";
	if (error == -EINVAL)
		return format("expected %sa size such as 512M, 1.5G or 50%%",
			      rule->choices ? "none, or " : "");
	if (error || bytes > most)
		return format("the most is %s%s", rule->most ? "" : "the size of RAM, ",
			      human_size(most));
	if (bytes < least && bytes && is_number(*text))
		return format("the least is %s; did you mean %lluM?", human_size(least), bytes);
	if (bytes < least && (bytes || rule->least))
		return format("the least is %s", human_size(least));
	/* A device is made of whole pages. */
	*text = format("%llu", rule->can_change ? bytes : bytes - bytes % page);
	return NULL;
}

static bool is_between(const char *text, uint64_t least, uint64_t most, uint64_t *number)
{
	*number = strtoull(text, NULL, 10);
	return is_number(text) && *number >= least && *number <= most;
}

static const char *read_number(const struct rule *rule, const char **text)
{
	uint64_t number;

	if (!is_between(*text + (**text == '+'), rule->least, rule->most, &number))
		return format("expected a whole number%s from %" PRIu64 " to %" PRIu64,
			      rule->most == YEAR ? " of seconds" : "", rule->least, rule->most);
	*text = format("%" PRIu64, number);
	return NULL;
}

static const char *read_dense(const struct rule *rule, const char **text)
{
	uint64_t level;

	if (!read_choice(rule, text))
		return NULL;
	if (strncasecmp(*text, "zstd:", 5) ||
	    !is_between(trim(format("%s", *text + 5)), 1, ZSTD_LEVEL_MAX, &level))
		return format("choose from: zstd, zstd:1 to zstd:%d, off", ZSTD_LEVEL_MAX);
	*text = format("zstd:%" PRIu64, level);
	return NULL;
}

static const char *read_backing(const struct rule *rule, const char **text)
{
	static const char *const tags[] = { "UUID", "PARTUUID", "LABEL", "PARTLABEL" };
	char *value = format("%s", *text), *tag = trim(strsep(&value, "="));

	/* Messages could not show such a name as it is typed. */
	if (has_control(*text) || (strchr(*text, '"') && strchr(*text, '\'')))
		return "it has a control character, or both kinds of quote; name a link to it";
	if (**text == '/' || !read_choice(rule, text))
		return NULL;
	for (size_t i = 0; value && *trim(value) && i < COUNT(tags); i++) {
		if (same_word(tag, tags[i])) {
			*text = format("%s=%s", tags[i], trim(value));
			return NULL;
		}
	}
	return "expected none, a full path such as /dev/sdb2, or UUID=, PARTUUID= or LABEL=";
}

static const struct rule rules[NR_SETTINGS] = {
	[SET_SIZE] = { "size", read_size, .least = LEAST_SWAP_PAGES, .most = SIZE_MOST },
	[SET_COMPRESSOR] = { "compressor", read_choice, "auto", "auto lz4 lzo zstd wk",
			     .can_change = true },
	[SET_ALLOCATOR] = { "allocator", read_choice, "cell", .choices = "cell bucket" },
	[SET_DENSE] = { "dense", read_dense, "zstd", "zstd off", .can_change = true },
	[SET_DENSE_AFTER] = { "dense_after", read_number, "120", NULL, 0, YEAR, true },
	[SET_GROUP_PAGES] = { "group_pages", read_number, "8", NULL, 1, 16, true },
	[SET_BACKING] = { "backing", read_backing, "none", .choices = "none" },
	[SET_ENCRYPT] = { "encrypt", read_choice, "off", .choices = "off on" },
	[SET_WRITE_BUDGET] = { "write_budget", read_size, "none", "none", 0, 1024 * TIB, true },
	[SET_OVER_BUDGET] = { "over_budget", read_choice, "write", "write refuse",
			      .can_change = true },
	[SET_CHARGE] = { "charge", read_choice, "auto", "auto on off", .can_change = true },
	[SET_POLICY] = { "policy", read_choice, "adaptive", "adaptive fixed", .can_change = true },
	[SET_POOL_MIN] = { "pool_min", read_size, .can_change = true },
	[SET_POOL_MAX] = { "pool_max", read_size, "none", "none", 1, 0, true },
	[SET_PRIORITY] = { "priority", read_number, "100", .most = 32767 },
	[SET_MODE] = { "mode", read_choice, "swap", .choices = "swap cache" },
};

static const char *const not_for_a_cache[NR_SETTINGS] = {
	[SET_SIZE] = "a cache has the size of its backing",
	[SET_ENCRYPT] = "a cache leaves its disk as it is",
	[SET_WRITE_BUDGET] = "a cache passes every write to its backing",
	[SET_OVER_BUDGET] = "a cache passes every write to its backing",
	[SET_CHARGE] = "a cache's pages are no cgroup's",
	[SET_PRIORITY] = "a cache is not swap",
};

const char *setting_name(enum setting id)
{
	return rules[id].name;
}

bool setting_can_change(enum setting id)
{
	return rules[id].can_change;
}

bool setting_is_size(enum setting id)
{
	return rules[id].read == read_size;
}

const char *setting_for_people(enum setting id, const char *value)
{
	return setting_is_size(id) && is_number(value) ? human_size(strtoull(value, NULL, 10)) :
							 shown(value);
}

bool settings_is_cache(const struct settings *set)
{
	return set->values[SET_MODE] && !strcmp(set->values[SET_MODE], "cache");
}

bool settings_take(const struct settings *set, enum setting id)
{
	return !settings_is_cache(set) || !not_for_a_cache[id];
}

static uint64_t pool_max(const struct settings *set, uint64_t backing_bytes)
{
	return strtoull(settings_get(set, SET_POOL_MAX, backing_bytes), NULL, 10) ?: UINT64_MAX;
}

const char *settings_get(const struct settings *set, enum setting id, uint64_t backing_bytes)
{
	uint64_t ram = ram_bytes(), page = sysconf(_SC_PAGESIZE);
	uint64_t size = SIZE_IN_RAMS * ram + backing_bytes;

	if (set->values[id])
		return set->values[id];
	if (id == SET_SIZE)
		return format("%" PRIu64, size < SIZE_MOST ? size - size % page : SIZE_MOST);
	if (id == SET_POOL_MAX && (backing_bytes || settings_is_cache(set)))
		return format("%" PRIu64, ram / 4 * 3);
	if (id == SET_POOL_MIN && pool_max(set, backing_bytes) < ram / 100)
		return settings_get(set, SET_POOL_MAX, backing_bytes);
	if (id == SET_POOL_MIN)
		return format("%" PRIu64, ram / 100);
	return rules[id].fallback;
}

uint64_t settings_number(const struct settings *set, enum setting id)
{
	return strtoull(settings_get(set, id, 0), NULL, 10);
}

/* Returns -1, having said so, if there is none. */
static int find(const char *origin, const char *name)
{
	char *plain = format("%s", name), *names = "";
	struct nearest nearest = { .to = plain };

	for (char *c = plain; (c = strpbrk(c, "- "));)
		*c = '_';
	for (int id = 0; id < NR_SETTINGS; id++) {
		if (same_word(plain, rules[id].name))
			return id;
		nearest_offer(&nearest, rules[id].name);
		names = format("%s %s", names, rules[id].name);
	}
	if (nearest.found)
		mistake("%s: no setting '%s'; did you mean %s?", origin, shown(name),
			nearest.found);
	else
		mistake("%s: no setting '%s'; choose from:%s", origin, shown(name), names);
	return -1;
}

static void warn_of_no_unit(const char *origin, const struct rule *rule, const char *text)
{
	uint64_t bytes;

	if (rule->read == read_size && is_between(text, 1, LIKELY_MEGABYTES - 1, &bytes))
		warnx("warning: %s: %s = %s: with no unit that is bytes, so %s; did you mean %sM?",
		      origin, rule->name, shown(text), human_size(bytes), shown(text));
}

static void given_twice(const struct settings *set, const char *origin, enum setting id)
{
	mistake("%s: %s is given twice; it was first given at %s", origin, rules[id].name,
		set->origins[id]);
}

void settings_add_unreadable(struct settings *set, const char *origin, const char *name)
{
	for (int id = 0; id < NR_SETTINGS; id++) {
		if (!same_word(name, rules[id].name))
			continue;
		if (set->origins[id])
			given_twice(set, origin, id);
		else
			set->origins[id] = origin;
		set->values[id] = NULL;
	}
}

bool settings_add(struct settings *set, const char *origin, const char *name, const char *text)
{
	const char *value = text, *wrong;
	int id = find(origin, name);

	if (id < 0)
		return false;
	wrong = rules[id].read(&rules[id], &value);
	if (set->origins[id]) {
		given_twice(set, origin, id);
		/* If the two differ, there is no telling which was meant. */
		if (wrong || (set->values[id] && strcmp(set->values[id], value)))
			set->values[id] = NULL;
		return false;
	}
	set->origins[id] = origin;
	if (!*text) {
		mistake("%s: %s has no value; give it one, or leave it out", origin,
			rules[id].name);
		return false;
	}
	if (wrong) {
		mistake("%s: %s = %s: %s", origin, rules[id].name, shown(text), wrong);
		return false;
	}
	warn_of_no_unit(origin, &rules[id], text);
	set->values[id] = value;
	return true;
}

bool settings_suit_mode(struct settings *set)
{
	bool ok = true;

	for (int id = 0; id < NR_SETTINGS; id++) {
		if (set->values[id] && !settings_take(set, id)) {
			mistake("%s: %s does not go with mode = cache: %s; leave it out",
				set->origins[id], rules[id].name, not_for_a_cache[id]);
			set->values[id] = NULL;
			ok = false;
		}
	}
	if (settings_is_cache(set) && !strcmp(settings_get(set, SET_BACKING, 0), "none")) {
		mistake("%s: mode = cache needs a backing: the disk or partition to cache",
			set->origins[SET_BACKING] ?: set->origins[SET_MODE]);
		ok = false;
	}
	return ok;
}

bool settings_agree(const struct settings *set, uint64_t backing_bytes)
{
	uint64_t least = strtoull(settings_get(set, SET_POOL_MIN, backing_bytes), NULL, 10);

	if (least <= pool_max(set, backing_bytes))
		return true;
	mistake("%s: pool_min, %s, is above pool_max, %s", set->origins[SET_POOL_MIN],
		human_size(least), human_size(pool_max(set, backing_bytes)));
	return false;
}

void settings_override(struct settings *set, const struct settings *later)
{
	for (int id = 0; id < NR_SETTINGS; id++) {
		if (later->values[id] || !set->origins[id]) {
			set->values[id] = later->values[id];
			set->origins[id] = later->origins[id];
		}
	}
	set->may_be_cache |= later->may_be_cache;
}

bool settings_from_arguments(struct settings *set, int argc, char **argv)
{
	bool ok = true;

	for (int i = 0; i < argc; i++)
		if (!strchr(argv[i], '=') || *argv[i] == '=')
			usage_error("expected NAME=VALUE, not '%s'", shown(argv[i]));
	for (int i = 0; i < argc; i++) {
		char *value = format("%s", argv[i]), *name = strsep(&value, "=");

		/* A file's name may really end in a space. */
		if (*value != '/' || access(value, F_OK))
			value = trim(value);
		ok &= settings_add(set, "the command line", trim(name), value);
	}
	return ok;
}
