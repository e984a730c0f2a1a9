// SPDX-License-Identifier: GPL-2.0-only
/* A device's life: making it, changing its settings, taking it apart. */
#include <linux/atomic.h>
#include <linux/cpumask.h>
#include <linux/debugfs.h>
#include <linux/err.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "backing/backing.h"
#include "compress/auto.h"
#include "debug.h"
#include "device.h"
#include "footprint.h"
#include "mover.h"
#include "slot.h"
#include "state.h"
#include "stream.h"
#include "sysfs.h"

static atomic_t nr_devices;

int ccs_device_open(CCS_OPEN_ARGS)
{
	struct ccs_device *dev = CCS_OPEN_DISK->private_data;

	return READ_ONCE(dev->live) ? 0 : -ENXIO;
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
	/* Pairs with encode_fast(), which must find the codec's memory. */
	smp_store_release(&dev->codec, set->codec);
	WRITE_ONCE(dev->codec_is_auto, set->codec_is_auto && ccs_auto_present());
	WRITE_ONCE(dev->limit, limit);
	ccs_policy_configure(dev);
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

u64 ccs_device_fixed_bytes(struct ccs_device *dev)
{
	u64 bytes = ccs_footprint(dev, sizeof(*dev)) + dev->mode->fixed_bytes(dev) +
		    ccs_footprint(dev->pool, dev->pool->ops->size) + CCS_RESERVE_PAGES * PAGE_SIZE +
		    num_possible_cpus() * (sizeof(*dev->stats) + sizeof(*dev->ages.census));

	/* Only a change of settings replaces the mover. */
	mutex_lock(&dev->settings_lock);
	if (dev->dense.urgent)
		bytes += ccs_mover_bytes(dev->dense.urgent);
	mutex_unlock(&dev->settings_lock);
	return bytes + div_u64(ccs_streams_bytes(), atomic_read(&nr_devices));
}

static void free_device(struct ccs_device *dev)
{
	atomic_dec(&nr_devices);
	if (dev->wq)
		destroy_workqueue(dev->wq);
	ccs_dense_exit(&dev->dense);
	ccs_policy_exit(&dev->policy);
	ccs_ages_exit(&dev->ages);
	ccs_pool_destroy(dev->pool);
	free_percpu(dev->stats);
	mutex_destroy(&dev->settings_lock);
	kvfree(dev);
}

static struct ccs_device *alloc_device(const struct ccs_settings *set, int id)
{
	struct ccs_device *dev = kvzalloc(sizeof(*dev), GFP_KERNEL);

	if (!dev)
		return NULL;
	atomic_inc(&nr_devices);
	dev->mode = set->mode;
	mutex_init(&dev->settings_lock);
	ccs_table_init(&dev->table);
	ccs_compact_init(&dev->compact);
	ccs_dense_init(&dev->dense);
	dev->wq = alloc_workqueue("ccswap%d", WQ_UNBOUND | WQ_MEM_RECLAIM, 0, id);
	dev->stats = alloc_percpu(struct ccs_stats);
	dev->pool = ccs_pool_create(set->allocator, ccs_state_evict, dev);
	if (!dev->wq || !dev->stats || !dev->pool || ccs_ages_init(&dev->ages) ||
	    ccs_policy_init(dev)) {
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
	disk->private_data = dev;
	snprintf(disk->disk_name, sizeof(disk->disk_name), "ccswap%d", id);
	set_capacity(disk, dev->settings.size >> SECTOR_SHIFT);
	err = add_disk(disk);
	if (err)
		return err;
	err = dev->lower ? bd_link_disk_holder(dev->lower, disk) : 0;
	if (err)
		goto delete_disk;
	err = ccs_sysfs_init(dev);
	if (err)
		goto unlink;

	ccs_debug_add(dev);
	dev->mode->added(dev);
	/* udev may have come too soon to find it whole. */
	WRITE_ONCE(dev->live, true);
	kobject_uevent(&disk_to_dev(disk)->kobj, KOBJ_CHANGE);
	return 0;

unlink:
	if (dev->lower)
		bd_unlink_disk_holder(dev->lower, disk);
delete_disk:
	del_gendisk(disk);
	return err;
}

static int start(struct ccs_device *dev, int major, int id)
{
	int err = ccs_dense_start(dev, id);

	if (err)
		return err;
	err = ccs_squeeze_init(dev, id);
	if (err)
		goto stop_dense;
	err = publish(dev, major, id);
	if (!err)
		return 0;

	ccs_squeeze_exit(dev);
stop_dense:
	ccs_dense_stop(&dev->dense);
	drain_workqueue(dev->wq);
	return err;
}

struct ccs_device *ccs_device_create(int major, int id, const struct ccs_settings *given)
{
	struct ccs_device *dev = alloc_device(given, id);
	struct ccs_settings set = *given;
	int err = dev ? dev->mode->open(dev, &set, id) : -ENOMEM;
	bool refused = err && err != -ENOMEM;

	if (err)
		goto fail;
	err = apply(dev, &set) ?: start(dev, major, id);
	if (!err)
		return dev;

	dev->mode->close(dev);
fail:
	if (!refused)
		pr_err("cannot make ccswap%d: %pe\n", id, ERR_PTR(err));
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
	debugfs_remove(dev->debug);
	ccs_sysfs_exit(dev);
	if (dev->lower)
		bd_unlink_disk_holder(dev->lower, dev->disk);
	del_gendisk(dev->disk);
	dev->mode->stop(dev);
	ccs_squeeze_exit(dev);
	ccs_dense_stop(&dev->dense);

	ccs_for_each_leaf(&dev->table, slot) {
		ccs_slots_free(dev, slot, CCS_LEAF_SLOTS);
		cond_resched();
	}
	ccs_compact_stop(&dev->compact);
	drain_workqueue(dev->wq);
	dev->mode->close(dev);
	xa_destroy(&dev->table.leaves);
	free_device(dev);
}
