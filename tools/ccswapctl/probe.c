// SPDX-License-Identifier: GPL-2.0-only
#include <blkid.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "probe.h"
#include "system.h"
#include "text.h"

#define AMBIGUOUS	(-2)

static const char *value_of(blkid_probe probe, const char *name)
{
	const char *value;

	return blkid_probe_lookup_value(probe, name, &value, NULL) ? NULL : format("%s", value);
}

const char *probe_type(const char *path)
{
	blkid_probe probe = blkid_new_probe_from_filename(path);
	const char *type = NULL;
	int result;

	if (!probe)
		return NULL;
	blkid_probe_enable_partitions(probe, 1);
	result = blkid_do_safeprobe(probe);
	if (result == AMBIGUOUS)
		type = "several signatures";
	else if (result >= 0)
		type = value_of(probe, "TYPE") ?:
		       value_of(probe, "PTTYPE") ? "a partition table" : "";
	blkid_free_probe(probe);
	return type;
}

const char *probe_uuid(const char *path)
{
	blkid_probe probe = blkid_new_probe_from_filename(path);
	const char *uuid;

	if (!probe)
		return NULL;
	uuid = blkid_do_safeprobe(probe) ? NULL : value_of(probe, "UUID");
	blkid_free_probe(probe);
	return uuid;
}

static const char *ask_udev(const char *path, const char *name)
{
	const char *key = format("E:ID_%s", name);
	struct stat status;
	char *rest, *line;

	if (stat(path, &status) || !S_ISBLK(status.st_mode))
		return NULL;
	rest = system_read(format("/run/udev/data/b%u:%u", major(status.st_rdev),
				  minor(status.st_rdev)));
	while ((line = strsep(&rest, "\n")))
		if (!strcmp(strsep(&line, "="), key))
			return line;
	return NULL;
}

const char *probe_partition(const char *path, const char *name)
{
	blkid_probe probe = blkid_new_probe_from_filename(path);
	const char *value;

	if (!probe)
		return ask_udev(path, name);
	blkid_probe_enable_superblocks(probe, 0);
	blkid_probe_enable_partitions(probe, 1);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_ENTRY_DETAILS);
	value = blkid_do_safeprobe(probe) ? NULL : value_of(probe, name);
	blkid_free_probe(probe);
	return value;
}
