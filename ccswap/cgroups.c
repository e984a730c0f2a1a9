// SPDX-License-Identifier: GPL-2.0-only
/* /proc/driver/ccswapN: a line for each cgroup, which would be too many for a file in sysfs. */
#include <linux/minmax.h>
#include <linux/proc_fs.h>
#include <linux/rcupdate.h>
#include <linux/seq_file.h>
#include <linux/xarray.h>

#include "alloc/pool.h"
#include "cgroups.h"
#include "lib/memcg.h"
#include "store/owner.h"
#include "store/stats.h"
#include "store/store.h"

/* The root folder of the cgroup filesystem. */
#define ROOT_NUMBER	1

static void show_line(struct seq_file *file, struct ccs_owner *owner, const u64 *stats)
{
	u64 charged = owner->memcg ? ccs_account_held(owner->charged) : 0;

	seq_printf(file, "%llu %llu %llu %llu %llu %llu %llu\n",
		   owner->memcg ? ccs_memcg_number(owner->memcg) : ROOT_NUMBER,
		   stats[CCS_OWNED] << PAGE_SHIFT, charged + ccs_account_held(owner->uncharged),
		   charged, stats[CCS_OWNED_BACKED], stats[CCS_OWNED_BACKING_USED],
		   stats[CCS_OWNED_READS]);
}

/* The root has whatever the others have not. */
static int cgroups_show(struct seq_file *file, void *unused)
{
	struct ccs_store *store = file->private;
	u64 stats[CCS_NR_OWNER_STATS], rest[CCS_NR_OWNER_STATS] = {
		[CCS_OWNED] = ccs_pages_stored(store),
		[CCS_OWNED_BACKED] = ccs_stat_read(store->stats, CCS_BACKING),
		[CCS_OWNED_BACKING_USED] = ccs_stat_read(store->stats, CCS_STAT_BACKING_USED),
	};
	struct ccs_owner *owner;
	unsigned long id;
	int i;

	seq_puts(file, "cgroup stored_bytes mem_used_bytes charged_bytes backing_pages ");
	seq_puts(file, "backing_used_bytes read_pages\n");
	rcu_read_lock();
	xa_for_each(&store->owners.all, id, owner) {
		for (i = 0; i < CCS_NR_OWNER_STATS; i++) {
			stats[i] = ccs_owner_stat(owner, i);
			rest[i] -= min(rest[i], stats[i]);
		}
		show_line(file, owner, stats);
	}
	rcu_read_unlock();
	rest[CCS_OWNED_READS] = ccs_owner_stat(&store->owners.root, CCS_OWNED_READS);
	show_line(file, &store->owners.root, rest);
	return 0;
}

int ccs_cgroups_init(struct ccs_device *dev)
{
	char name[sizeof("driver/") + sizeof(dev->store.name)];

	snprintf(name, sizeof(name), "driver/%s", dev->store.name);
	dev->cgroups = proc_create_single_data(name, 0444, NULL, cgroups_show, &dev->store);
	return dev->cgroups || !IS_ENABLED(CONFIG_PROC_FS) ? 0 : -ENOMEM;
}

void ccs_cgroups_exit(struct ccs_device *dev)
{
	proc_remove(dev->cgroups);
}
