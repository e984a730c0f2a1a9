// SPDX-License-Identifier: GPL-2.0-only
/* /sys/block/ccswapN/ccswap: settings, actions and counters. */
#include <linux/container_of.h>
#include <linux/kobject.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/sysfs.h>

#include "backing/backing.h"
#include "backing/budget.h"
#include "device.h"
#include "lib/refuse.h"
#include "policy/plan.h"
#include "reclaim/compact.h"
#include "reclaim/dense.h"
#include "reclaim/planner.h"
#include "settings.h"
#include "store/entry.h"
#include "store/scale.h"
#include "store/stats.h"
#include "store/store.h"
#include "store/table.h"
#include "sysfs.h"

static struct ccs_device *device_of(struct kobject *kobj)
{
	return ccs_disk_to_device(dev_to_disk(kobj_to_dev(kobj->parent)));
}

struct setting_attribute {
	struct kobj_attribute attr;
	enum ccs_setting id;
};

static ssize_t setting_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	struct setting_attribute *setting = container_of(attr, typeof(*setting), attr);
	struct ccs_device *dev = device_of(kobj);
	ssize_t len;

	mutex_lock(&dev->settings_lock);
	len = ccs_setting_show(&dev->settings, setting->id, buf);
	mutex_unlock(&dev->settings_lock);
	return len;
}

static ssize_t setting_store(struct kobject *kobj, struct kobj_attribute *attr,
			     const char *buf, size_t len)
{
	struct setting_attribute *setting = container_of(attr, typeof(*setting), attr);

	return ccs_device_set(device_of(kobj), setting->id, buf) ?: len;
}

#define DEFINE_SETTING(name, live, help)					\
	static struct setting_attribute name##_setting = {			\
		__ATTR(name, (live) ? 0644 : 0444, setting_show,		\
		       (live) ? setting_store : NULL),				\
		CCS_SET_##name							\
	};
CCS_SETTINGS(DEFINE_SETTING)

static ssize_t compressors_show(struct kobject *kobj, struct kobj_attribute *attr,
				char *buf)
{
	int len = ccs_list_codecs(buf, PAGE_SIZE);

	return len + sysfs_emit_at(buf, len, "\n");
}

static struct kobj_attribute compressors_attr = __ATTR_RO(compressors);

static int expect_one(struct kobj_attribute *attr, const char *buf)
{
	buf = skip_spaces(buf);
	if (*buf == '1' && !*skip_spaces(buf + 1))
		return 0;
	return ccs_refuse(attr->attr.name, buf, "write 1 to start it");
}

static ssize_t compact_store(struct kobject *kobj, struct kobj_attribute *attr,
			     const char *buf, size_t len)
{
	return expect_one(attr, buf) ?: ccs_compact_all(&device_of(kobj)->store) ?: len;
}

static int densify(struct ccs_device *dev)
{
	if (!READ_ONCE(dev->reclaim.control.group_max))
		return ccs_refuse("densify", "1", "dense is off; set dense=zstd first");
	return ccs_dense_all(&dev->reclaim.dense) ?: ccs_compact_all(&dev->store);
}

static ssize_t densify_store(struct kobject *kobj, struct kobj_attribute *attr,
			     const char *buf, size_t len)
{
	return expect_one(attr, buf) ?: densify(device_of(kobj)) ?: len;
}

static int write_back(struct ccs_device *dev, const char *amount)
{
	u64 bytes = U64_MAX;

	if (!dev->reclaim.control.inclusive && !ccs_has_backing(dev->reclaim.control.backing))
		return ccs_refuse("writeback", amount, "the device is without a backing");
	if (strcasecmp(amount, "all") && ccs_parse_bytes("writeback", amount, "all, or ", &bytes))
		return -EINVAL;
	return dev->mode->evict(dev->front, bytes) ?: ccs_compact_all(&dev->store);
}

static ssize_t writeback_store(struct kobject *kobj, struct kobj_attribute *attr,
			       const char *buf, size_t len)
{
	char *amount = kstrdup(buf, GFP_KERNEL);
	int err = amount ? write_back(device_of(kobj), strim(amount)) : -ENOMEM;

	kfree(amount);
	return err ?: len;
}

static struct kobj_attribute writeback_attr = __ATTR_WO(writeback);
static struct kobj_attribute compact_attr = __ATTR_WO(compact);
static struct kobj_attribute densify_attr = __ATTR_WO(densify);

#define LIST_SETTING(name, live, help)	(&name##_setting.attr.attr),

static struct attribute *control_attrs[] = {
	&compressors_attr.attr,
	&compact_attr.attr,
	&densify_attr.attr,
	&writeback_attr.attr,
	CCS_SETTINGS(LIST_SETTING)
	NULL
};

static u64 stat(struct ccs_device *dev, int which)
{
	return ccs_stat_read(dev->store.stats, which);
}

static u64 written_today(struct ccs_device *dev)
{
	struct ccs_backing *backing = dev->reclaim.control.backing;

	return backing ? ccs_budget_spent(&backing->budget) : 0;
}

/* X(name, its value for the device dev) */
#define COUNTERS(X)								\
	X(stored_bytes, ccs_pages_stored(&dev->store) << PAGE_SHIFT)		\
	X(compressed_bytes, stat(dev, CCS_STAT_COMPRESSED))			\
	X(mem_used_bytes, ccs_mem_used(&dev->store))				\
	X(table_bytes, ccs_table_bytes(&dev->store.table))			\
	X(fixed_bytes, ccs_device_fixed_bytes(dev))				\
	X(same_pages, stat(dev, CCS_SAME) + stat(dev, CCS_SAME_WIDE))		\
	X(fast_pages, stat(dev, CCS_FAST))					\
	X(raw_pages, stat(dev, CCS_RAW))					\
	X(dense_pages, stat(dev, CCS_DENSE))					\
	X(backing_pages, stat(dev, CCS_BACKING))				\
	X(backing_used_bytes, stat(dev, CCS_STAT_BACKING_USED))			\
	X(backing_written_bytes, stat(dev, CCS_STAT_BACKING_WRITTEN))		\
	X(backing_read_bytes, stat(dev, CCS_STAT_BACKING_READ))			\
	X(over_budget_bytes, stat(dev, CCS_STAT_OVER_BUDGET))			\
	X(backing_errors, stat(dev, CCS_STAT_BACKING_ERRORS))			\
	X(checksum_errors, stat(dev, CCS_STAT_CHECKSUM_ERRORS))			\
	X(pool_target_bytes, ccs_planner_target_bytes(&dev->reclaim.planner))	\
	X(expense_hits, stat(dev, CCS_STAT_EXPENSE))				\
	X(profit_hits, stat(dev, CCS_STAT_PROFIT))				\
	X(misses, stat(dev, CCS_STAT_MISSES))					\
	X(bypassed_pages, stat(dev, CCS_STAT_BYPASSED))				\
	X(failed_reads, stat(dev, CCS_STAT_FAILED_READS))			\
	X(failed_writes, stat(dev, CCS_STAT_FAILED_WRITES))			\
	X(read_pages, stat(dev, CCS_STAT_READS))				\
	X(written_pages, stat(dev, CCS_STAT_WRITES))				\
	X(written_today_bytes, written_today(dev))				\
	X(stall_us, div_u64(stat(dev, CCS_STAT_STALL), NSEC_PER_USEC))

#define DEFINE_COUNTER(name, value)						\
	static ssize_t name##_show(struct kobject *kobj,			\
				   struct kobj_attribute *attr, char *buf)	\
	{									\
		struct ccs_device *dev = device_of(kobj);			\
										\
		return sysfs_emit(buf, "%llu\n", value);			\
	}									\
	static struct kobj_attribute name##_attr = __ATTR_RO(name);
COUNTERS(DEFINE_COUNTER)

static ssize_t hit_history_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	struct ccs_view view;
	int i, len = 0;

	ccs_planner_view(&device_of(kobj)->reclaim.planner, &view);
	for (i = 0; i < CCS_DEPTHS; i++)
		len += sysfs_emit_at(buf, len, "%llu %u\n",
				     ccs_depth_start(i + 1, view.unit) << PAGE_SHIFT, view.hits[i]);
	return len;
}

static struct kobj_attribute hit_history_attr = __ATTR_RO(hit_history);

#define LIST_COUNTER(name, value)	(&name##_attr.attr),

static struct attribute *stats_attrs[] = {
	&hit_history_attr.attr,
	COUNTERS(LIST_COUNTER)
	NULL
};

static const struct attribute_group control_group = { .attrs = control_attrs };
static const struct attribute_group stats_group = { .name = "stats", .attrs = stats_attrs };
static const struct attribute_group *groups[] = { &control_group, &stats_group, NULL };

/* Groups do not nest, so the folder that holds "stats" has to be a kobject. */
int ccs_sysfs_init(struct ccs_device *dev)
{
	int err;

	dev->folder = kobject_create_and_add("ccswap", &disk_to_dev(dev->front->disk)->kobj);
	if (!dev->folder)
		return -ENOMEM;
	err = sysfs_create_groups(dev->folder, groups);
	if (err)
		ccs_sysfs_exit(dev);
	return err;
}

void ccs_sysfs_exit(struct ccs_device *dev)
{
	kobject_del(dev->folder);
	kobject_put(dev->folder);
}
