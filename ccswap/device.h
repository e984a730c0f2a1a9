/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DEVICE_H
#define CCS_DEVICE_H

#include <linux/container_of.h>
#include <linux/mutex.h>

#include "mode/mode.h"
#include "reclaim/reclaim.h"
#include "settings.h"
#include "store/store.h"

/**
 * struct ccs_device - one /dev/ccswapN
 * @front: what its mode has made of it.
 * @mode: settings.mode.
 * @settings: as the user gave them.
 * @change_lock: for changing them, which may take long.
 * @settings_lock: for @settings itself, which either lock lets one read.
 * @folder: its folder in sysfs.
 * @cgroups: its file in /proc/driver.
 * @debug: its file in debugfs.
 * @reclaim: keeps its pool small enough.
 * @store: its pages.
 */
struct ccs_device {
	struct ccs_front *front;
	const struct ccs_mode *mode;
	struct ccs_settings settings;
	struct mutex change_lock; /* never taken by I/O */
	struct mutex settings_lock; /* inside that */
	struct kobject *folder;
	struct proc_dir_entry *cgroups;
	struct dentry *debug;
	struct ccs_reclaim reclaim;
	struct ccs_store store;
};

/* These sleep. */

/* A device with no disk yet, or NULL. */
struct ccs_device *ccs_device_alloc(const struct ccs_settings *set, int id);
void ccs_device_free(struct ccs_device *dev);

/* Put @set in force, or fail and change nothing. The caller keeps other changes out. */
int ccs_device_apply(struct ccs_device *dev, const struct ccs_settings *set);

/* A failure has logged one line that says why. */
int ccs_device_set(struct ccs_device *dev, enum ccs_setting id, const char *text);

/* The RAM that it takes whatever it holds, with an equal share of the streams. */
u64 ccs_device_fixed_bytes(struct ccs_device *dev);

static inline struct ccs_device *ccs_disk_to_device(struct gendisk *disk)
{
	struct ccs_front *front = disk->private_data;

	return container_of(front->store, struct ccs_device, store);
}

#endif
