// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "change.h"
#include "device.h"
#include "make.h"
#include "module.h"
#include "probe.h"
#include "system.h"
#include "text.h"

static const char *put(int id, enum setting setting, const char *value)
{
	return module_write(device_file(id, setting_name(setting)), value);
}

/* pool_min may never pass pool_max, so a pool that is to be larger has that raised first. */
static enum setting nth_setting(int id, const struct settings *set, int n)
{
	const char *wanted = set->values[SET_POOL_MIN], *now = device_read(id, "pool_min");
	bool raising = wanted && now && strtoull(wanted, NULL, 10) > strtoull(now, NULL, 10);

	if (raising && (n == SET_POOL_MIN || n == SET_POOL_MAX))
		return SET_POOL_MIN + SET_POOL_MAX - n;
	return n;
}

bool change_settings(int id, const struct settings *set)
{
	const char *before[NR_SETTINGS] = {}, *reason = NULL;
	enum setting order[NR_SETTINGS];
	int n;

	for (n = 0; n < NR_SETTINGS; n++)
		order[n] = nth_setting(id, set, n);
	for (n = 0; n < NR_SETTINGS && !reason; n++) {
		const char *value = set->values[order[n]], *old;

		if (!value || !setting_can_change(order[n]))
			continue;
		old = device_read(id, setting_name(order[n]));
		reason = put(id, order[n], value);
		before[n] = reason ? NULL : old;
	}
	if (!reason)
		return true;
	warnx("ccswap%d: %s", id, reason);
	while (n--)
		if (before[n])
			put(id, order[n], before[n]);
	return false;
}

const char *setting_in_force(int id, enum setting setting)
{
	if (setting == SET_PRIORITY)
		return format("%d", device_priority(id));
	if (setting == SET_BACKING)
		return device_backing(id) ?: "none";
	return setting == SET_MODE ? device_mode(id) : device_read(id, setting_name(setting));
}

bool has_this_backing(int id, const struct backing *backing)
{
	const char *now = device_backing(id);

	if (!now || !backing->path)
		return !now && !backing->path;
	return is_same_file(now, backing->path) ||
	       is_same_file(device_read(id, "backing") ?: now, backing->path);
}

struct backing backing_in_force(int id)
{
	const char *path = device_backing(id);
	struct stat status;

	return (struct backing){
		.path = path, .is_file = path && !stat(path, &status) && S_ISREG(status.st_mode)
	};
}

/* The device has no backing. */
static const char *attach(int id, const struct backing *backing, const char *encrypt)
{
	const char *reason = encrypt ? put(id, SET_ENCRYPT, encrypt) : NULL;

	return reason || !backing->path ? reason :
					  give_backing(device_file(id, "backing"), "", backing);
}

const char *change_backing(int id, const struct backing *backing, const char *encrypt)
{
	const char *was_encrypted = device_read(id, "encrypt"), *reason, *again;
	struct backing old = backing_in_force(id);
	int error;

	if (has_this_backing(id, backing) && (!encrypt || !strcmp(encrypt, was_encrypted ?: "off")))
		return NULL;
	reason = old.path ? put(id, SET_BACKING, "none") : NULL;
	if (reason)
		return reason;
	reason = attach(id, backing, encrypt);
	error = errno;
	again = reason ? attach(id, &old, was_encrypted) : NULL;
	if (again)
		warnx("ccswap%d cannot have its old backing again either: %s", id, again);
	errno = error;
	return reason;
}

bool change_loses_nothing(int id)
{
	uint64_t stored = device_counter(id, "stored_bytes");
	const char *type = stored ? probe_type(device_node(id)) : "swap";

	if (type && !strcmp(type, "swap"))
		return true;
	warnx("ccswap%d holds %s of %s, not swap. If that is not wanted, run:\n"
	      "  sudo ccswapctl down --force ccswap%d",
	      id, human_size(stored), type && *type ? shown(type) : "data", id);
	return false;
}
