// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <inttypes.h>
#include <string.h>

#include "adoption.h"
#include "backing.h"
#include "disk.h"
#include "header.h"
#include "make.h"
#include "module.h"
#include "program.h"
#include "rivals.h"
#include "spare.h"
#include "split.h"
#include "system.h"
#include "takeover.h"
#include "text.h"

bool takeover_is_for(int id, const struct settings *set)
{
	const struct adoption *adoption = adoption_load();
	const char *name = settings_get(set, SET_BACKING, 0);

	if (!adoption || adoption->releasing || adoption->device != id || settings_is_cache(set))
		return false;
	return !strcmp(name, adoption->area) || adoption_is_of(disk_locate(name) ?: "");
}

static bool is_a_backing(const char *path)
{
	return backing_owner(path) >= 0 || (split_exists() && backing_owner(SPLIT_BACKING) >= 0);
}

static void turn_zswap_off(void)
{
	const char *reason = NULL;

	if (!strcmp(system_read(ZSWAP_SWITCH) ?: "", "Y"))
		reason = module_write(ZSWAP_SWITCH, "N");
	if (reason)
		warnx("warning: cannot turn zswap off: %s", reason);
}

/* The partition may have been given another size since it was adopted. */
static bool split_anew(struct adoption *adoption, const char *path)
{
	uint32_t pages = header_pages(path);

	if (pages != adoption->image_pages && pages != adoption->pages) {
		if (!split_image_pages(pages)) {
			warnx("%s is no longer swap of the size that was adopted", shown(path));
			return false;
		}
		adoption->pages = pages;
		adoption->image_pages = split_image_pages(pages);
		if (!adoption_save(adoption))
			return false;
	}
	return split(path, adoption->image_pages, adoption->pages);
}

bool takeover_begin(int id, const struct settings *set)
{
	struct adoption *adoption = adoption_load();
	const char *path = takeover_is_for(id, set) ? disk_locate(adoption->area) : NULL;

	if (!path)
		return true;
	if (!module_load())
		return false;
	turn_zswap_off();
	if (!adoption->image_pages)
		return spare_take_pages_of(path);
	/* All of it may be a backing that was set up by hand. */
	if (!split_exists() && backing_owner(path) == id &&
	    (!spare_take_pages_of(device_node(id)) || !unmake_device(id, false)))
		return false;
	return spare_take_pages_of(path) && split_anew(adoption, path);
}

bool takeover_end(void)
{
	const struct adoption *adoption = adoption_load();
	const char *path = adoption && adoption->image_pages ? disk_locate(adoption->area) : NULL;

	return !path || is_a_backing(path) || system_find_swap(path) ||
	       split_undo(path, adoption->image_pages, adoption->pages);
}

bool takeover_fall_back(void)
{
	const struct adoption *adoption = adoption_load();
	const char *path = adoption ? disk_locate(adoption->area) : NULL;
	const char *arguments[6] = { "swapon" }, **next = arguments + 1;

	if (!path || is_a_backing(path))
		return true;
	if (!takeover_end())
		return false;
	if (system_find_swap(path))
		return true;
	if (adoption->discards)
		*next++ = "-d";
	if (adoption->priority >= 0) {
		*next++ = "-p";
		*next++ = format("%" PRId64, adoption->priority);
	}
	*next = path;
	return program_run(arguments, false);
}
