/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CTL_CONFIG_H
#define CTL_CONFIG_H

#include "device.h"
#include "settings.h"

#define CONFIG_FILE	"/etc/ccswap.conf"

/* The devices to make, by number. The others are NULL. */
struct config {
	struct settings *devices[DEVICES_MAX];
	bool lost_heading;
};

/*
 * From the file at @path, or the usual one if that is NULL; then from the drop-ins in
 * the folder of that name with ".d" added; and then from NAME=VALUE arguments.
 * There is at least one device. Returns false, having said what is wrong; @config
 * then holds the rest, and no backing that is in doubt.
 */
bool config_load(struct config *config, const char *path, int argc, char **argv);

#endif
