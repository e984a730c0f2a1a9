// SPDX-License-Identifier: GPL-2.0-only
/* A device's life: making it, changing its settings, taking it apart. */
#include <linux/module.h>
#include <linux/slab.h>

#include "backing/backing.h"
#include "device.h"
#include "handback.h"
#include "queue.h"
#include "slot.h"
#include "state.h"
#include "stream.h"
#include "sysfs.h"

static int device_open(CCS_OPEN_ARGS)
{
	struct ccs_device *dev = CCS_OPEN_DISK->private_data;

	return READ_ONCE(dev->live) ? 0 : -ENXIO;
}

/* Comes under a spinlock, perhaps with interrupts off. */
static void device_slot_freed(struct block_device *bdev, unsigned long slot)
{
	ccs_slots_free(bdev->bd_disk->private_data, slot, 1);
}

static const struct block_device_operations device_ops = {
	.owner = THIS_MODULE,
	.open = device_open,
	.swap_slot_free_notify = device_slot_freed,
};

bool ccs_is_our_disk(struct gendisk *disk)
{
	return disk->fops == &device_ops;
}

/* Put @set in force, or fail and change nothing. */
static int apply(struct ccs_device *dev, const struct ccs_settings *set)
{
	unsigned long limit = min_t(u64, set->pool_max >> PAGE_SHIFT, ULONG_MAX);
	struct ccs_recipe recipe = {};
	int err;

	if (set->dense) {
		recipe.codec = ccs_dense_codec();
		recipe.level = set->dense_level;
		recipe.pages = set->group_pages;
	}
	err = ccs_streams_enable(set->codec) ?:
	      ccs_dense_configure(dev, &recipe, (u64)set->dense_after * HZ,
				  min(limit, totalram_pages()));
	if (err)
		return err;
	if (set->dense && recipe.codec != CCS_ZSTD)
		pr_notice_once("cold pages are grouped with %s, since %s was not loaded first\n",
			       ccs_codecs[recipe.codec]->name, ccs_zstd.module);

	dev->settings = *set;
	/* Pairs with ccs_slot_write(), which must find the codec's memory. */
	smp_store_release(&dev->codec, set->codec);
	WRITE_ONCE(dev->codec_is_auto, set->codec_is_auto && ccs_auto_present());
	WRITE_ONCE(dev->limit, limit);
	ccs_policy_configure(dev, set);
	if (dev->backing)
		atomic64_set(&dev->backing->writeback.budget.limit, set->write_budget);
	return 0;
}

int ccs_device_set(struct ccs_device *dev, enum ccs_setting id, const char *text)
{
	struct ccs_settings set;
	int err;

	mutex_lock(&dev->settings_lock);
	set = dev->settings;
	err = ccs_setting_parse(&set, id, text) ?: ccs_settings_check(&set, id) ?:
	      apply(dev, &set);
	mutex_unlock(&dev->settings_lock);
	if (!err)
		ccs_squeeze_start(dev);
	return err;
}

static void free_device(struct ccs_device *dev)
{
	ccs_backing_close(dev->backing);
	ccs_dense_exit(&dev->dense);
	ccs_linger_exit(&dev->linger);
	ccs_policy_exit(&dev->policy);
	ccs_ages_exit(&dev->ages);
	ccs_pool_destroy(dev->pool);
	free_percpu(dev->recent);
	free_percpu(dev->stats);
	mutex_destroy(&dev->settings_lock);
	kvfree(dev);
}

static struct ccs_device *alloc_device(const struct ccs_settings *set)
{
	struct ccs_device *dev = kvzalloc(sizeof(*dev), GFP_KERNEL);

	if (!dev)
		return NULL;
	mutex_init(&dev->settings_lock);
	ccs_table_init(&dev->table);
	ccs_dense_init(&dev->dense);
	ccs_park_init(&dev->park);
	dev->stats = alloc_percpu(struct ccs_stats);
	dev->recent = alloc_percpu(struct ccs_recent);
	dev->pool = ccs_pool_create(set->allocator, ccs_state_evict, dev);
	if (!dev->stats || !dev->recent || !dev->pool || ccs_ages_init(&dev->ages) ||
	    ccs_linger_init(&dev->linger) || ccs_policy_init(&dev->policy)) {
		free_device(dev);
		return NULL;
	}
	return dev;
}

static int publish(struct ccs_device *dev, int major, int id)
{
	struct gendisk *disk = dev->disk;
	int err;

	disk->major = major;
	disk->first_minor = id;
	disk->minors = 1;
	/* The offset in swap_slot_free_notify() assumes no partitions. */
	disk->flags |= GENHD_FL_NO_PART;
	disk->fops = &device_ops;
	disk->private_data = dev;
	snprintf(disk->disk_name, sizeof(disk->disk_name), "ccswap%d", id);
	set_capacity(disk, dev->settings.size >> SECTOR_SHIFT);
	err = add_disk(disk);
	if (err)
		return err;
	err = dev->backing ? bd_link_disk_holder(dev->backing->opened.bdev, disk) : 0;
	if (err)
		goto delete_disk;
	err = ccs_sysfs_init(dev);
	if (err)
		goto unlink;

	/* udev may have come too soon to find it whole. */
	WRITE_ONCE(dev->live, true);
	kobject_uevent(&disk_to_dev(disk)->kobj, KOBJ_CHANGE);
	return 0;

unlink:
	if (dev->backing)
		bd_unlink_disk_holder(dev->backing->opened.bdev, disk);
delete_disk:
	del_gendisk(disk);
	return err;
}

static int start(struct ccs_device *dev, int major, int id)
{
	int err = ccs_room_init(dev, id);

	if (err)
		return err;
	err = ccs_dense_start(dev, id);
	if (err)
		goto exit_room;
	err = ccs_squeeze_init(dev, id);
	if (err)
		goto stop_dense;
	err = ccs_queue_init(dev);
	if (err)
		goto exit_squeeze;
	err = publish(dev, major, id);
	if (!err)
		return 0;

	ccs_queue_exit(dev);
exit_squeeze:
	ccs_squeeze_exit(dev);
stop_dense:
	ccs_dense_stop(&dev->dense);
exit_room:
	ccs_room_exit(dev);
	return err;
}

struct ccs_device *ccs_device_create(int major, int id, const struct ccs_settings *given)
{
	struct ccs_device *dev = alloc_device(given);
	struct ccs_settings set = *given;
	int err = dev ? 0 : -ENOMEM;

	if (!err && *set.backing) {
		err = ccs_backing_open(dev, set.backing, id);
		if (err && err != -ENOMEM)
			goto refused;
	}
	if (!err) {
		ccs_settings_complete(&set, dev->backing ? dev->backing->bytes : 0);
		if (ccs_settings_check(&set, CCS_SET_pool_min)) {
			err = -EINVAL;
			goto refused;
		}
		err = apply(dev, &set) ?: start(dev, major, id);
	}
	if (!err)
		return dev;

	pr_err("cannot make ccswap%d: %pe\n", id, ERR_PTR(err));
refused:
	if (dev)
		free_device(dev);
	return ERR_PTR(err);
}

/* Shut out new users, unless there is one already. */
bool ccs_device_retire(struct ccs_device *dev)
{
	bool unused;

	mutex_lock(&dev->disk->open_mutex);
	unused = !disk_openers(dev->disk);
	WRITE_ONCE(dev->live, !unused);
	mutex_unlock(&dev->disk->open_mutex);
	return unused;
}

/* No one may have the device open. */
void ccs_device_destroy(struct ccs_device *dev)
{
	u32 slot;

	WRITE_ONCE(dev->live, false);
	ccs_sysfs_exit(dev);
	if (dev->backing)
		bd_unlink_disk_holder(dev->backing->opened.bdev, dev->disk);
	del_gendisk(dev->disk);
	ccs_park_exit(&dev->park);
	ccs_linger_stop(&dev->linger);
	ccs_backing_stop(dev->backing);
	ccs_squeeze_exit(dev);
	ccs_dense_stop(&dev->dense);

	ccs_for_each_leaf(&dev->table, slot) {
		ccs_slots_free(dev, slot, CCS_LEAF_SLOTS);
		cond_resched();
	}
	ccs_room_exit(dev);
	ccs_queue_exit(dev);
	xa_destroy(&dev->table.leaves);
	free_device(dev);
}
