// SPDX-License-Identifier: GPL-2.0-only
/* The folder "ccswap" in debugfs. Only test builds have it, and it is no stable interface. */
#include <linux/debugfs.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/seq_file.h>
#include <linux/string.h>
#include <linux/uaccess.h>

#include "alloc/pool.h"
#include "backing/health.h"
#include "debug.h"
#include "device.h"
#include "lib/hold.h"
#include "policy/plan.h"
#include "reclaim/planner.h"
#include "store/entry.h"

static struct dentry *folder;

/* What the planner would be shown now. */
static int view_show(struct seq_file *file, void *unused)
{
	struct ccs_view view;

	ccs_planner_view(file->private, &view);
	seq_printf(file, "in_order %u\ndirty %u\nreleased %u\ndisk_read %u\n", view.in_order,
		   view.dirty, view.released, view.disk.read);
	return 0;
}

static int view_open(struct inode *inode, struct file *file)
{
	return single_open(file, view_show, inode->i_private);
}

/* "PERCENT-OF-RAM raw|fast|dense GROUP GROUP-OUT" pins the plan; see ccs_plan_pin(). */
static ssize_t view_write(struct file *file, const char __user *text, size_t len, loff_t *pos)
{
	struct ccs_planner *planner = file_inode(file)->i_private;
	struct ccs_plan pin = {};
	char line[32] = "", way[8];
	u32 percent;

	if (copy_from_user(line, text, min(len, sizeof(line) - 1)))
		return -EFAULT;
	if (sscanf(line, "%u %7s %u %u", &percent, way, &pin.group, &pin.group_out) != 4 ||
	    percent > 100 || max(pin.group, pin.group_out) > CCS_GROUP_MAX)
		return -EINVAL;
	pin.target = totalram_pages() / 100 * percent;
	pin.dense_in = !strcmp(way, "dense");
	pin.raw_out = !strcmp(way, "raw");
	mutex_lock(&planner->lock);
	planner->pin = pin;
	planner->is_pinned = true;
	mutex_unlock(&planner->lock);
	return len;
}

static const struct file_operations view_fops = {
	.owner = THIS_MODULE,
	.open = view_open,
	.read = seq_read,
	.write = view_write,
	.release = single_release,
};

void ccs_debug_add(struct ccs_device *dev)
{
	dev->debug = debugfs_create_file(dev->store.name, 0600, folder, &dev->reclaim.planner,
					 &view_fops);
}

void ccs_debug_init(void)
{
	folder = debugfs_create_dir("ccswap", NULL);
	debugfs_create_u32("pool_ids", 0600, folder, &ccs_pool_id_limit);
	debugfs_create_u32("stall_seconds", 0600, folder, &ccs_stall_seconds);
	ccs_hold_init(folder);
}

void ccs_debug_exit(void)
{
	debugfs_remove(folder);
}
