// SPDX-License-Identifier: GPL-2.0-only
/* Settings, from text and back. */
#include <linux/bits.h>
#include <linux/ctype.h>
#include <linux/printk.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "backing/cipher.h"
#include "cache/mode.h"
#include "lib/refuse.h"
#include "settings.h"
#include "size.h"
#include "store/entry.h"
#include "store/table.h"
#include "swap/mode.h"

#define BUDGET_MAX	BIT_ULL(50)
/* Nobody wants a size of fewer bytes, and some would want as many megabytes. */
#define LIKELY_MEGABYTES SZ_512K
#define YEAR		(365 * 24 * 60 * 60)

/* Any size; one that overflows is U64_MAX. @other names what else is allowed. */
int ccs_parse_bytes(const char *name, const char *text, const char *other, u64 *bytes)
{
	int err = ccs_parse_size(text, ccs_ram_bytes(), bytes);

	if (err == -EINVAL)
		return ccs_refuse(name, text, "expected %sa size such as 512M, 1.5G or 50%%",
				  other);
	if (err == -EDOM)
		return ccs_refuse(name, text,
				  "the comma is ambiguous; leave it out, or use a point for decimals");
	if (err)
		*bytes = U64_MAX;
	return 0;
}

/* From a page up to @max, which @limit names. */
static int parse_pages(const char *name, const char *text, const char *other,
		       u64 max, const char *limit, u64 *bytes)
{
	bool bare;

	if (ccs_parse_bytes(name, text, other, bytes))
		return -EINVAL;
	if (*bytes > max)
		return ccs_refuse(name, text, "the most is %s (%llu bytes)", limit, max);
	bare = isdigit(text[strlen(text) - 1]);
	if (bare && *bytes >= PAGE_SIZE && *bytes < LIKELY_MEGABYTES)
		pr_warn_ratelimited("%s=%llu: with no unit that is bytes; did you mean %lluM?\n",
				    name, *bytes, *bytes);
	if (*bytes >= PAGE_SIZE)
		return 0;
	if (*bytes && bare)
		return ccs_refuse(name, text,
				  "the least is one page (%lu bytes); did you mean %lluM?",
				  PAGE_SIZE, *bytes);
	return ccs_refuse(name, text, "the least is one page (%lu bytes)", PAGE_SIZE);
}

static int parse_pages_or_zero(const char *name, const char *text, const char *other,
			       u64 max, const char *limit, u64 *bytes)
{
	if (!ccs_parse_size(text, ccs_ram_bytes(), bytes) && !*bytes)
		return 0;
	return parse_pages(name, text, other, max, limit, bytes);
}

static int parse_size(struct ccs_settings *set, const char *name, const char *text)
{
	int err = parse_pages(name, text, "", CCS_SIZE_MAX, "8T", &set->size);

	set->size = round_down(set->size, PAGE_SIZE);
	return err;
}

static ssize_t show_size(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%llu\n", set->size);
}

int ccs_list_codecs(char *buf, size_t size)
{
	int id, len = scnprintf(buf, size, "auto");

	for (id = 0; id < CCS_NR_CODECS; id++)
		if (ccs_codecs[id]->present())
			len += scnprintf(buf + len, size - len, " %s", ccs_codecs[id]->name);
	return len;
}

static int parse_compressor(struct ccs_settings *set, const char *name,
			    const char *text)
{
	char choices[64];
	int id;

	set->codec_is_auto = !strcasecmp(text, "auto");
	if (set->codec_is_auto) {
		set->codec = ccs_codec_best();
		return 0;
	}

	ccs_list_codecs(choices, sizeof(choices));
	for (id = 0; id < CCS_NR_CODECS; id++) {
		if (strcasecmp(text, ccs_codecs[id]->name))
			continue;
		if (!ccs_codecs[id]->present())
			return ccs_refuse(name, text,
					  "the kernel lacks it; load %s before ccswap, or choose from: %s",
					  ccs_codecs[id]->module, choices);
		set->codec = id;
		return 0;
	}
	return ccs_refuse(name, text, "choose from: %s", choices);
}

static ssize_t show_compressor(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%s\n",
			  set->codec_is_auto ? "auto" : ccs_codecs[set->codec]->name);
}

static int parse_allocator(struct ccs_settings *set, const char *name,
			   const char *text)
{
	const struct ccs_allocator *const *each;
	char choices[64];
	int len = 0;

	for (each = ccs_allocators; *each; each++) {
		if (!strcasecmp(text, (*each)->name)) {
			set->allocator = *each;
			return 0;
		}
		len += scnprintf(choices + len, sizeof(choices) - len, " %s", (*each)->name);
	}
	return ccs_refuse(name, text, "choose from:%s", choices);
}

static ssize_t show_allocator(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%s\n", set->allocator->name);
}

static int parse_dense(struct ccs_settings *set, const char *name, const char *text)
{
	const char *offer = ccs_codecs[ccs_dense_codec()]->name;

	set->dense = strcasecmp(text, "off");
	set->dense_level = 0;
	if (!set->dense || !strcasecmp(text, offer))
		return 0;
	if (!ccs_zstd.present())
		return ccs_refuse(name, text,
				  "the kernel lacks zstd; load %s before ccswap, or choose from: %s off",
				  ccs_zstd.module, offer);
	if (strncasecmp(text, "zstd:", 5) || kstrtouint(text + 5, 10, &set->dense_level) ||
	    !set->dense_level || set->dense_level > CCS_ZSTD_LEVEL_MAX)
		return ccs_refuse(name, text, "choose from: zstd, zstd:1 to zstd:%d, off",
				  CCS_ZSTD_LEVEL_MAX);
	return 0;
}

static ssize_t show_dense(const struct ccs_settings *set, char *buf)
{
	if (set->dense_level)
		return sysfs_emit(buf, "zstd:%u\n", set->dense_level);
	return sysfs_emit(buf, "%s\n", set->dense ? ccs_codecs[ccs_dense_codec()]->name : "off");
}

static int parse_dense_after(struct ccs_settings *set, const char *name, const char *text)
{
	if (kstrtouint(text, 10, &set->dense_after) || set->dense_after > YEAR)
		return ccs_refuse(name, text, "expected whole seconds, from 0 to %d", YEAR);
	return 0;
}

static ssize_t show_dense_after(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%u\n", set->dense_after);
}

static int parse_group_pages(struct ccs_settings *set, const char *name, const char *text)
{
	if (kstrtouint(text, 10, &set->group_pages) || !set->group_pages ||
	    set->group_pages > CCS_GROUP_MAX)
		return ccs_refuse(name, text, "expected a number from 1 to %u", CCS_GROUP_MAX);
	return 0;
}

static ssize_t show_group_pages(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%u\n", set->group_pages);
}

static int parse_backing(struct ccs_settings *set, const char *name, const char *text)
{
	*set->backing = 0;
	if (!strcasecmp(text, "none"))
		return 0;
	if (*text != '/' || strscpy(set->backing, text, sizeof(set->backing)) < 0)
		return ccs_refuse(name, text,
				  "expected none, or a full path such as /dev/sdb2, of at most %d bytes",
				  CCS_PATH_MAX);
	return 0;
}

static ssize_t show_backing(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%s\n", *set->backing ? set->backing : "none");
}

static int parse_encrypt(struct ccs_settings *set, const char *name, const char *text)
{
	set->encrypt = !strcasecmp(text, "on");
	if (!set->encrypt && strcasecmp(text, "off"))
		return ccs_refuse(name, text, "choose from: off on");
	if (set->encrypt && !ccs_cipher_present())
		return ccs_refuse(name, text, "the kernel lacks the cipher; load %s before ccswap",
				  CCS_CIPHER_MODULE);
	return 0;
}

static ssize_t show_encrypt(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%s\n", set->encrypt ? "on" : "off");
}

static ssize_t show_limit(u64 limit, char *buf)
{
	return limit == CCS_NO_LIMIT ? sysfs_emit(buf, "none\n") : sysfs_emit(buf, "%llu\n", limit);
}

static int parse_write_budget(struct ccs_settings *set, const char *name, const char *text)
{
	set->write_budget = CCS_NO_LIMIT;
	if (!strcasecmp(text, "none"))
		return 0;
	return parse_pages_or_zero(name, text, "none, or ", BUDGET_MAX, "1P", &set->write_budget);
}

static ssize_t show_write_budget(const struct ccs_settings *set, char *buf)
{
	return show_limit(set->write_budget, buf);
}

static int parse_over_budget(struct ccs_settings *set, const char *name, const char *text)
{
	set->budget_is_hard = !strcasecmp(text, "refuse");
	if (!set->budget_is_hard && strcasecmp(text, "write"))
		return ccs_refuse(name, text, "choose from: write refuse");
	return 0;
}

static ssize_t show_over_budget(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%s\n", set->budget_is_hard ? "refuse" : "write");
}

static const char *const charge_names[] = {
	[CCS_CHARGE_AUTO] = "auto", [CCS_CHARGE_ON] = "on", [CCS_CHARGE_OFF] = "off"
};

static int parse_charge(struct ccs_settings *set, const char *name, const char *text)
{
	for (set->charge = 0; set->charge < ARRAY_SIZE(charge_names); set->charge++)
		if (!strcasecmp(text, charge_names[set->charge]))
			return 0;
	return ccs_refuse(name, text, "choose from: auto on off");
}

static ssize_t show_charge(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%s\n", charge_names[set->charge]);
}

static int parse_policy(struct ccs_settings *set, const char *name, const char *text)
{
	set->adaptive = !strcasecmp(text, "adaptive");
	if (!set->adaptive && strcasecmp(text, "fixed"))
		return ccs_refuse(name, text, "choose from: adaptive fixed");
	return 0;
}

static ssize_t show_policy(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%s\n", set->adaptive ? "adaptive" : "fixed");
}

static int parse_pool_min(struct ccs_settings *set, const char *name, const char *text)
{
	return parse_pages_or_zero(name, text, "", ccs_ram_bytes(), "the size of RAM",
				   &set->pool_min);
}

static ssize_t show_pool_min(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%llu\n", ccs_pool_min(set));
}

static int parse_pool_max(struct ccs_settings *set, const char *name,
			  const char *text)
{
	if (!strcasecmp(text, "none")) {
		set->pool_max = CCS_NO_LIMIT;
		return 0;
	}
	return parse_pages(name, text, "none, or ", ccs_ram_bytes(),
			   "the size of RAM", &set->pool_max);
}

static ssize_t show_pool_max(const struct ccs_settings *set, char *buf)
{
	return show_limit(ccs_pool_max(set), buf);
}

static int parse_mode(struct ccs_settings *set, const char *name, const char *text)
{
	set->mode = strcasecmp(text, ccs_cache_mode.name) ? &ccs_swap_mode : &ccs_cache_mode;
	if (strcasecmp(text, set->mode->name))
		return ccs_refuse(name, text, "choose from: swap cache");
	return 0;
}

static ssize_t show_mode(const struct ccs_settings *set, char *buf)
{
	return sysfs_emit(buf, "%s\n", set->mode->name);
}

#define SETTING(id, live, help)	{ #id, parse_##id, show_##id },
#define NAME(id, live, help)	" " #id

static const struct {
	const char *name;
	int (*parse)(struct ccs_settings *set, const char *name, const char *text);
	ssize_t (*show)(const struct ccs_settings *set, char *buf);
} settings[] = { CCS_SETTINGS(SETTING) };

/* The setting called @name, or -EINVAL. @value is for the message. */
int ccs_setting_find(const char *name, const char *value)
{
	int id;

	for (id = 0; id < CCS_NR_SETTINGS; id++)
		if (!strcasecmp(name, settings[id].name))
			return id;
	return ccs_refuse(name, value, "no such setting; choose from: id" CCS_SETTINGS(NAME));
}

/* On failure @set may be half changed, so give it a copy. */
int ccs_setting_parse(struct ccs_settings *set, enum ccs_setting id,
		      const char *text)
{
	char *copy = kstrdup(text, GFP_KERNEL);
	int err;

	if (!copy)
		return -ENOMEM;
	err = settings[id].parse(set, settings[id].name, strim(copy));
	kfree(copy);
	return err;
}

static int check_cache(const struct ccs_settings *set, const char *size)
{
	if (size)
		return ccs_refuse("size", size, "a cache has its backing's size; leave it out");
	if (!*set->backing)
		return ccs_refuse("mode", "cache",
				  "name the disk to cache, as in backing=/dev/sdb1");
	return 0;
}

/* A new device's settings: @texts, and the default wherever one is NULL. */
int ccs_settings_parse(struct ccs_settings *set, char *const texts[CCS_NR_SETTINGS])
{
	int id, err = 0;

	*set = (struct ccs_settings){
		.pool_min = CCS_NO_LIMIT,
		.write_budget = CCS_NO_LIMIT,
		.mode = &ccs_swap_mode,
		.allocator = ccs_allocators[0],
		.codec = ccs_codec_best(),
		.codec_is_auto = true,
		.dense = true,
		.adaptive = true,
		.dense_after = 120,
		.group_pages = 8,
	};
	for (id = 0; id < CCS_NR_SETTINGS && !err; id++)
		if (texts[id])
			err = ccs_setting_parse(set, id, texts[id]);
	if (!err && set->mode == &ccs_cache_mode)
		err = check_cache(set, texts[CCS_SET_size]);
	return err ?: ccs_settings_check(set, CCS_SET_pool_min);
}

int ccs_settings_check(const struct ccs_settings *set, enum ccs_setting blamed)
{
	bool blame_max = blamed == CCS_SET_pool_max;
	u64 most = ccs_pool_max(set);
	char value[24];

	if (set->mode == &ccs_cache_mode && set->write_budget != CCS_NO_LIMIT) {
		snprintf(value, sizeof(value), "%llu", set->write_budget);
		return ccs_refuse("write_budget", value,
				  "a cache passes every write on; leave it at none");
	}
	if (set->mode == &ccs_cache_mode && set->encrypt)
		return ccs_refuse("encrypt", "on",
				  "a cache leaves its disk as it is; cache a dm-crypt volume instead");
	if (set->mode == &ccs_cache_mode && set->charge == CCS_CHARGE_ON)
		return ccs_refuse("charge", "on", "a cache has no owners; leave it at auto");
	if (ccs_pool_min(set) <= most)
		return 0;
	snprintf(value, sizeof(value), "%llu", blame_max ? most : set->pool_min);
	if (blame_max)
		return ccs_refuse("pool_max", value, "the least is pool_min (%llu bytes)",
				  set->pool_min);
	return ccs_refuse("pool_min", value, "the most is pool_max (%llu bytes)", most);
}

ssize_t ccs_setting_show(const struct ccs_settings *set, enum ccs_setting id, char *buf)
{
	return settings[id].show(set, buf);
}
