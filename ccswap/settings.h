/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SETTINGS_H
#define CCS_SETTINGS_H

#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/mm.h>

#include "alloc/pool.h"
#include "compress/codec.h"
#include "lib/ram.h"
#include "mode/mode.h"
#include "reclaim/control.h"

#define CCS_NO_LIMIT	U64_MAX
#define CCS_PATH_MAX	255

/* A device's settings. The manual's page on them says what each means. */
struct ccs_settings {
	u64 size;			/* 0 until the mode has given it its default */
	u64 pool_max;			/* 0 if it was not given */
	u64 pool_min;			/* CCS_NO_LIMIT if it was not given */
	u64 write_budget;
	const struct ccs_mode *mode;
	const struct ccs_allocator *allocator;
	enum ccs_codec_id codec;
	enum ccs_charge_mode charge;
	bool codec_is_auto;
	bool dense;
	bool adaptive;
	bool encrypt;
	bool budget_is_hard;
	unsigned int dense_level;	/* 0 if none was given */
	unsigned int dense_after;
	unsigned int group_pages;
	char backing[CCS_PATH_MAX + 1];	/* empty for none */
};

/*
 * X(name, can change, help). Module parameters, names in "add" and sysfs files
 * are all made from this list.
 */
#define CCS_SETTINGS(X)								\
	X(size, false, "what the device presents (3 x RAM + the backing)")	\
	X(compressor, true, "auto (default), wk, lz4, lzo or zstd")		\
	X(allocator, false, "cell (default) or bucket")				\
	X(dense, true, "for cold pages: zstd (default), zstd:LEVEL or off")	\
	X(dense_after, true, "seconds unused until a page is cold (120)")	\
	X(group_pages, true, "cold pages compressed together (8)")		\
	X(backing, true, "an inactive swap partition or file for the coldest pages")	\
	X(encrypt, true, "off (default), or on: encrypt the backing")		\
	X(write_budget, true, "bytes a day that may go to the backing (none)")	\
	X(over_budget, true, "when that is spent: write (default) or refuse")	\
	X(charge, true, "count the pool against cgroups: auto (default), on or off")	\
	X(policy, true, "adaptive (default), or fixed at pool_max")		\
	X(pool_min, true, "the policy never aims lower (1%)")			\
	X(pool_max, true, "the most RAM for the pool (none; with a backing, 75%)")	\
	X(mode, false, "swap (default), or cache: a read cache in front of the backing")

#define CCS_SETTING_ID(name, live, help)	CCS_SET_##name,
enum ccs_setting { CCS_SETTINGS(CCS_SETTING_ID) CCS_NR_SETTINGS };

/* Each of these that fails has logged one line that says why. */
int ccs_setting_find(const char *name, const char *value);
int ccs_setting_parse(struct ccs_settings *set, enum ccs_setting id,
		      const char *text);
int ccs_settings_parse(struct ccs_settings *set,
		       char *const texts[CCS_NR_SETTINGS]);
int ccs_parse_bytes(const char *name, const char *text, const char *other, u64 *bytes);

/* Whether they agree with each other. The setting @blamed is named first if not. */
int ccs_settings_check(const struct ccs_settings *set, enum ccs_setting blamed);

ssize_t ccs_setting_show(const struct ccs_settings *set, enum ccs_setting id,
			 char *buf);
int ccs_list_codecs(char *buf, size_t size);

static inline enum ccs_codec_id ccs_dense_codec(void)
{
	return ccs_zstd.present() ? CCS_ZSTD : ccs_codec_best();
}

static inline u64 ccs_pool_max(const struct ccs_settings *set)
{
	return set->pool_max ?: *set->backing ? ccs_ram_bytes() / 4 * 3 : CCS_NO_LIMIT;
}

/* The default gives way to a small pool_max. */
static inline u64 ccs_pool_min(const struct ccs_settings *set)
{
	if (set->pool_min != CCS_NO_LIMIT)
		return set->pool_min;
	return min(div_u64(ccs_ram_bytes(), 100), ccs_pool_max(set));
}

#endif
