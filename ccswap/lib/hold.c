// SPDX-License-Identifier: GPL-2.0-only
/*
 * Holding background work at a chosen point, so that a test can force a race
 * instead of hoping for it. In debugfs, ccswap/hold takes a point's name, and
 * ccswap/held counts the workers that wait there. Only test builds have this.
 */
#include <linux/atomic.h>
#include <linux/debugfs.h>
#include <linux/minmax.h>
#include <linux/module.h>
#include <linux/uaccess.h>
#include <linux/wait.h>

#include "hold.h"

enum ccs_hold_point ccs_hold_at;

static const char *const names[] = {
	[CCS_HOLD_NONE] = "none",
	[CCS_HOLD_CLAIMED] = "claimed",
	[CCS_HOLD_ENCODED] = "encoded",
	[CCS_HOLD_EVICTING] = "evicting",
	[CCS_HOLD_WRITTEN] = "written",
	[CCS_HOLD_RECALLING] = "recalling",
	[CCS_HOLD_FETCHING] = "fetching",
	[CCS_HOLD_FILLED] = "filled",
	[CCS_HOLD_DISCARDING] = "discarding",
	[CCS_HOLD_EMPTYING] = "emptying",
	[CCS_HOLD_REGISTERED] = "registered",
};

static DECLARE_WAIT_QUEUE_HEAD(released);
static atomic_t held;

void ccs_hold_wait(enum ccs_hold_point point)
{
	atomic_inc(&held);
	wait_event_killable(released, READ_ONCE(ccs_hold_at) != point);
	atomic_dec(&held);
}

static void hold_at(enum ccs_hold_point point)
{
	WRITE_ONCE(ccs_hold_at, point);
	wake_up_all(&released);
}

static ssize_t hold_write(struct file *file, const char __user *text, size_t len, loff_t *pos)
{
	char name[16] = "";
	int point;

	if (copy_from_user(name, text, min(len, sizeof(name) - 1)))
		return -EFAULT;
	point = sysfs_match_string(names, name);
	if (point < 0)
		return point;
	hold_at(point);
	return len;
}

static const struct file_operations hold_ops = {
	.owner = THIS_MODULE,
	.write = hold_write,
};

void ccs_hold_init(struct dentry *folder)
{
	debugfs_create_file("hold", 0200, folder, NULL, &hold_ops);
	debugfs_create_atomic_t("held", 0400, folder, &held);
}

void ccs_hold_release(void)
{
	hold_at(CCS_HOLD_NONE);
}
