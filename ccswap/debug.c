// SPDX-License-Identifier: GPL-2.0-only
/* The folder "ccswap" in debugfs. Only test builds have it, and it is no stable interface. */
#include <linux/debugfs.h>
#include <linux/seq_file.h>

#include "alloc/pool.h"
#include "backing/health.h"
#include "debug.h"
#include "device.h"
#include "lib/hold.h"
#include "policy/plan.h"
#include "reclaim/planner.h"

static struct dentry *folder;

/* What the planner would be shown now. */
static int view_show(struct seq_file *file, void *unused)
{
	struct ccs_view view;

	ccs_planner_view(file->private, &view);
	seq_printf(file, "in_order %u\ndirty %u\nreleased %u\n", view.in_order, view.dirty,
		   view.released);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(view);

void ccs_debug_add(struct ccs_device *dev)
{
	dev->debug = debugfs_create_file(dev->store.name, 0400, folder, &dev->reclaim.planner,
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
