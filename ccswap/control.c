// SPDX-License-Identifier: GPL-2.0-only
/* The set of devices, and /sys/class/ccswap-control. */
#include <linux/device.h>
#include <linux/err.h>
#include <linux/mutex.h>
#include <linux/printk.h>
#include <linux/slab.h>
#include <linux/string.h>
#include <linux/string_helpers.h>

#include "control.h"
#include "device.h"
#include "lib/compat.h"
#include "lib/refuse.h"
#include "settings.h"
#include "setup.h"

#define MAX_DEVICES	256
#define ANY_ID		(-1)

static DEFINE_MUTEX(control_lock);
static struct ccs_device *devices[MAX_DEVICES];
static int major;
/* Not while a load can still fail: that would pull a device from its user. */
static bool open_for_adding;

static int add_device(int id, const struct ccs_settings *set)
{
	struct ccs_device *dev;

	lockdep_assert_held(&control_lock);
	if (id == ANY_ID) {
		for (id = 0; id < MAX_DEVICES && devices[id]; id++)
			;
		if (id == MAX_DEVICES) {
			pr_err("cannot add a device: the most is %d\n", MAX_DEVICES);
			return -ENOSPC;
		}
	} else if (devices[id]) {
		pr_err("id=%d: ccswap%d exists; choose another id, or leave it out\n", id, id);
		return -EEXIST;
	}

	dev = ccs_device_create(major, id, set);
	if (IS_ERR(dev))
		return PTR_ERR(dev);
	devices[id] = dev;
	return 0;
}

static int parse_id(const char *text, int *id)
{
	if (kstrtoint(text, 10, id) || *id < 0 || *id >= MAX_DEVICES)
		return ccs_refuse("id", text, "expected a number from 0 to %d", MAX_DEVICES - 1);
	return 0;
}

/* Cut @line, NAME=VALUE NAME=VALUE..., into @id and @texts. */
static int split_settings(char *line, char **id, char *texts[CCS_NR_SETTINGS])
{
	char *name, *value, **text;
	int setting;

	while ((value = strsep(&line, " \t\r\n"))) {
		if (!*value)
			continue;
		name = strsep(&value, "=");
		if (!value)
			return ccs_refuse(name, "", "expected NAME=VALUE, with no space in it");
		if (!strcasecmp(name, "id")) {
			text = id;
		} else {
			setting = ccs_setting_find(name, value);
			if (setting < 0)
				return setting;
			text = &texts[setting];
		}
		if (*text)
			return ccs_refuse(name, value, "given twice; give it once");
		/* As in fstab, \040 stands for a space. */
		string_unescape_inplace(value, UNESCAPE_OCTAL);
		*text = value;
	}
	return 0;
}

static int add_from_text(char *line)
{
	char *id_text = NULL, *texts[CCS_NR_SETTINGS] = {};
	struct ccs_settings set;
	int id = ANY_ID, err;

	err = split_settings(line, &id_text, texts);
	if (!err && id_text)
		err = parse_id(id_text, &id);
	if (!err)
		err = ccs_settings_parse(&set, texts);
	if (err)
		return err;

	mutex_lock(&control_lock);
	err = open_for_adding ? add_device(id, &set) : -EAGAIN;
	mutex_unlock(&control_lock);
	return err;
}

static int remove_from_text(char *line)
{
	int id, err = parse_id(strim(line), &id);

	if (err)
		return err;

	mutex_lock(&control_lock);
	if (!devices[id]) {
		pr_err("id=%d: there is no ccswap%d to remove\n", id, id);
		err = -ENODEV;
	} else {
		err = ccs_device_retire(devices[id]);
	}
	if (err == -EBUSY) {
		pr_err("id=%d: ccswap%d is in use; swapoff, unmount or close it first\n", id, id);
	} else if (err == -EIO) {
		pr_err("id=%d: ccswap%d cannot be removed until its backing answers a write\n",
		       id, id);
	} else if (!err) {
		ccs_device_destroy(devices[id]);
		devices[id] = NULL;
	}
	mutex_unlock(&control_lock);
	return err;
}

static ssize_t run_on_copy(int (*command)(char *line), const char *buf, size_t len)
{
	char *line = kmemdup_nul(buf, len, GFP_KERNEL);
	int err = line ? command(line) : -ENOMEM;

	kfree(line);
	return err ?: len;
}

static ssize_t add_store(ccs_class_const struct class *class,
			 ccs_class_const struct class_attribute *attr,
			 const char *buf, size_t len)
{
	return run_on_copy(add_from_text, buf, len);
}
static CLASS_ATTR_WO(add);

static ssize_t remove_store(ccs_class_const struct class *class,
			    ccs_class_const struct class_attribute *attr,
			    const char *buf, size_t len)
{
	return run_on_copy(remove_from_text, buf, len);
}
static CLASS_ATTR_WO(remove);

static struct attribute *control_attrs[] = {
	&class_attr_add.attr,
	&class_attr_remove.attr,
	NULL
};
ATTRIBUTE_GROUPS(control);

static struct class control_class = {
	.name = "ccswap-control",
	.class_groups = control_groups,
};

int ccs_control_init(const struct ccs_settings *first)
{
	int err;

	major = register_blkdev(0, "ccswap");
	if (major < 0)
		return major;
	err = class_register(&control_class);
	if (err) {
		unregister_blkdev(major, "ccswap");
		return err;
	}

	mutex_lock(&control_lock);
	err = first ? add_device(0, first) : 0;
	open_for_adding = !err;
	mutex_unlock(&control_lock);
	if (err)
		ccs_control_exit();
	return err;
}

/* An open device holds the module, so none is in use. */
void ccs_control_exit(void)
{
	int id;

	class_unregister(&control_class);
	for (id = 0; id < MAX_DEVICES; id++)
		if (devices[id])
			ccs_device_destroy(devices[id]);
	unregister_blkdev(major, "ccswap");
}
