// SPDX-License-Identifier: GPL-2.0-only
/* A device's memory, and putting its settings in force. */
#include <linux/atomic.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/mutex.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/string.h>

#include "backing/backing.h"
#include "compress/auto.h"
#include "compress/codec.h"
#include "device.h"
#include "lib/ram.h"
#include "lib/refuse.h"
#include "reclaim/charge.h"
#include "reclaim/control.h"
#include "reclaim/dense.h"
#include "reclaim/mover.h"
#include "reclaim/planner.h"
#include "reclaim/setup.h"
#include "store/setup.h"
#include "store/stream.h"

static atomic_t nr_devices;

int ccs_device_apply(struct ccs_device *dev, const struct ccs_settings *set)
{
	unsigned long limit = min_t(u64, ccs_pool_max(set) >> PAGE_SHIFT, ULONG_MAX);
	const struct ccs_policy policy = {
		.adaptive = set->adaptive,
		.may_dense_in = set->codec_is_auto && set->dense && ccs_zstd.present(),
		.least = ccs_pool_min(set) >> PAGE_SHIFT,
	};
	struct ccs_backing *backing = dev->reclaim.control.backing;
	struct ccs_recipe recipe = {};
	int err;

	if (set->dense) {
		recipe.codec = ccs_dense_codec();
		recipe.level = set->dense_level;
		recipe.pages = set->group_pages;
	}
	err = ccs_streams_enable(set->codec) ?:
	      ccs_dense_configure(&dev->reclaim.dense, &recipe, (u64)set->dense_after * HZ,
				  min(limit, totalram_pages()));
	if (err)
		return err;
	if (set->dense && recipe.codec != CCS_ZSTD)
		pr_notice_once("cold pages are grouped with %s, since %s was not loaded first\n",
			       ccs_codecs[recipe.codec]->name, ccs_zstd.module);

	mutex_lock(&dev->settings_lock);
	dev->settings = *set;
	mutex_unlock(&dev->settings_lock);
	/* Pairs with encode_fast(), which must find the codec's memory. */
	smp_store_release(&dev->store.codec, set->codec);
	WRITE_ONCE(dev->store.codec_is_auto, set->codec_is_auto && ccs_auto_present());
	WRITE_ONCE(dev->store.limit, limit);
	ccs_planner_configure(&dev->reclaim.planner, &policy);
	if (backing) {
		atomic64_set(&backing->budget.limit, set->write_budget);
		WRITE_ONCE(backing->budget.is_hard, set->budget_is_hard);
	}
	ccs_charge_configure(&dev->reclaim, set->charge);
	return 0;
}

/* With no other setting changed, ccs_device_apply() cannot fail after this. */
static int change_backing(struct ccs_device *dev, const struct ccs_settings *set)
{
	int err;

	if (set->encrypt != dev->settings.encrypt && *set->backing) {
		ccs_refuse("encrypt", set->encrypt ? "on" : "off",
			   "it can change only while there is no backing; write none to that first");
		return -EBUSY;
	}
	if (!strcmp(set->backing, dev->settings.backing))
		return 0;
	err = dev->mode->set_backing(dev->front, &(struct ccs_lower){ set->backing, set->encrypt });
	if (err == -ENOMEM && *set->backing)
		ccs_refuse("backing", set->backing, "out of memory");
	return err;
}

int ccs_device_set(struct ccs_device *dev, enum ccs_setting id, const char *text)
{
	struct ccs_settings set;
	int err;

	if (mutex_lock_interruptible(&dev->change_lock))
		return -EINTR;
	set = dev->settings;
	err = ccs_setting_parse(&set, id, text) ?: ccs_settings_check(&set, id) ?:
	      change_backing(dev, &set) ?: ccs_device_apply(dev, &set);
	mutex_unlock(&dev->change_lock);
	if (!err)
		ccs_control_wake(&dev->reclaim.control);
	return err;
}

u64 ccs_device_fixed_bytes(struct ccs_device *dev)
{
	return ccs_footprint(dev, sizeof(*dev)) + ccs_store_fixed_bytes(&dev->store) +
	       dev->mode->fixed_bytes(dev->front) + READ_ONCE(dev->reclaim.dense.workers.bytes) +
	       div_u64(ccs_streams_bytes(), atomic_read(&nr_devices));
}

void ccs_device_free(struct ccs_device *dev)
{
	atomic_dec(&nr_devices);
	ccs_store_exit(&dev->store);
	ccs_reclaim_exit(&dev->reclaim);
	mutex_destroy(&dev->settings_lock);
	mutex_destroy(&dev->change_lock);
	kvfree(dev);
}

struct ccs_device *ccs_device_alloc(const struct ccs_settings *set, int id)
{
	struct ccs_device *dev = kvzalloc(sizeof(*dev), GFP_KERNEL);

	if (!dev)
		return NULL;
	atomic_inc(&nr_devices);
	dev->mode = set->mode;
	mutex_init(&dev->change_lock);
	mutex_init(&dev->settings_lock);
	if (!ccs_store_init(&dev->store, set->allocator, &dev->reclaim.observer, id) &&
	    !ccs_reclaim_init(&dev->reclaim, &dev->store))
		return dev;
	ccs_device_free(dev);
	return NULL;
}
