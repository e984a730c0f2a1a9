// SPDX-License-Identifier: GPL-2.0-only
/* Making a device appear, and removing it. */
#include <linux/debugfs.h>
#include <linux/err.h>
#include <linux/mutex.h>
#include <linux/printk.h>
#include <linux/string.h>

#include "cgroups.h"
#include "debug.h"
#include "mode/mode.h"
#include "reclaim/setup.h"
#include "reclaim/writeback.h"
#include "setup.h"
#include "sysfs.h"

static int publish(struct ccs_device *dev, int major, int id)
{
	struct gendisk *disk = dev->front->disk;
	int err;

	disk->major = major;
	disk->first_minor = id;
	disk->minors = 1;
	disk->private_data = dev->front;
	strscpy(disk->disk_name, dev->store.name, sizeof(disk->disk_name));
	set_capacity(disk, dev->settings.size >> SECTOR_SHIFT);
	err = add_disk(disk);
	if (err)
		return err;
	err = ccs_front_link(dev->front);
	if (err)
		goto delete_disk;
	err = ccs_sysfs_init(dev);
	if (err)
		goto unlink;
	err = ccs_cgroups_init(dev);
	if (err)
		goto exit_sysfs;

	ccs_debug_add(dev);
	dev->mode->added(dev->front);
	/* Pairs with get_largest(). */
	smp_store_release(&dev->store.live, true);
	/* udev may have come too soon to find it whole. */
	kobject_uevent(&disk_to_dev(disk)->kobj, KOBJ_CHANGE);
	return 0;

exit_sysfs:
	ccs_sysfs_exit(dev);
unlink:
	ccs_front_unlink(dev->front);
delete_disk:
	del_gendisk(disk);
	return err;
}

/* Undo the mode's open(). No request may be left, and reclaim must not be running. */
static void close_front(struct ccs_device *dev)
{
	ccs_reclaim_drain(&dev->reclaim);
	dev->mode->close(dev->front);
}

static int start(struct ccs_device *dev, int major, int id)
{
	int err = ccs_reclaim_start(&dev->reclaim);

	if (err)
		return err;
	err = publish(dev, major, id);
	if (err)
		ccs_reclaim_stop(&dev->reclaim);
	return err;
}

struct ccs_device *ccs_device_create(int major, int id, const struct ccs_settings *given)
{
	struct ccs_device *dev = ccs_device_alloc(given, id);
	struct ccs_settings set = *given;
	bool refused = false;
	int err = -ENOMEM;

	if (!dev)
		goto report;
	dev->front = dev->mode->open(&dev->reclaim,
				     &(struct ccs_lower){ set.backing, set.encrypt });
	if (IS_ERR(dev->front)) {
		err = PTR_ERR(dev->front);
		refused = err != -ENOMEM;
		goto free;
	}
	set.size = set.size ?: dev->front->size;
	err = ccs_device_apply(dev, &set) ?: start(dev, major, id);
	if (!err)
		return dev;

	close_front(dev);
free:
	ccs_device_free(dev);
report:
	if (!refused)
		pr_err("cannot make ccswap%d: %pe\n", id, ERR_PTR(err));
	return ERR_PTR(err);
}

int ccs_device_retire(struct ccs_device *dev)
{
	struct ccs_writeback *wb = dev->reclaim.writeback;
	struct gendisk *disk = dev->front->disk;
	/* A write cannot be called back, and ccs_device_destroy() would wait for it for good. */
	int err = wb && !disk_openers(disk) ? ccs_writeback_await_answer(wb) : 0;

	if (err)
		return err;
	mutex_lock(&disk->open_mutex);
	if (disk_openers(disk))
		err = -EBUSY;
	else
		WRITE_ONCE(dev->store.live, false);
	mutex_unlock(&disk->open_mutex);
	return err;
}

void ccs_device_destroy(struct ccs_device *dev)
{
	struct ccs_front *front = dev->front;

	WRITE_ONCE(dev->store.live, false);
	debugfs_remove(dev->debug);
	ccs_cgroups_exit(dev);
	ccs_sysfs_exit(dev);
	ccs_front_unlink(front);
	del_gendisk(front->disk);
	ccs_reclaim_stop(&dev->reclaim);
	dev->mode->stop(front);
	close_front(dev);
	ccs_device_free(dev);
}
