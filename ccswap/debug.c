// SPDX-License-Identifier: GPL-2.0-only
/* The folder "ccswap" in debugfs. It is for tests and tuning, and is no stable interface. */
#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "backing/writeback.h"
#include "debug.h"
#include "device.h"
#include "hold.h"
#include "policy/policy.h"

static struct dentry *folder;

/* What the planner would be shown now. */
static int view_show(struct seq_file *file, void *unused)
{
	struct ccs_view view;

	ccs_policy_view(file->private, &view);
	seq_printf(file, "in_order %u\ndirty %u\nreleased %u\n", view.in_order, view.dirty,
		   view.released);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(view);

void ccs_debug_add(struct ccs_device *dev)
{
	dev->debug = debugfs_create_file(dev->disk->disk_name, 0400, folder, dev, &view_fops);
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
