// SPDX-License-Identifier: GPL-2.0-only
#include <libmount.h>
#include <string.h>
#include <sys/stat.h>

#include "cache.h"
#include "disk.h"
#include "system.h"
#include "text.h"

static bool is_automatic(struct libmnt_fs *fs)
{
	return mnt_fs_get_option(fs, "noauto", NULL, NULL) ||
	       !mnt_fs_get_option(fs, "x-systemd.automount", NULL, NULL);
}

const char *cache_fstab_cure(int id, const char *path)
{
	struct libmnt_iter *iter = mnt_new_iter(MNT_ITER_FORWARD);
	struct libmnt_table *table = mnt_new_table();
	const char *cure = NULL;
	struct libmnt_fs *fs;

	mnt_table_parse_file(table, system_path("/etc/fstab"));
	while (!mnt_table_next_fs(table, iter, &fs)) {
		const char *source = mnt_fs_get_source(fs), *named;

		/* A server's name is not worth a search of every disk. */
		if (!source || !is_automatic(fs) || mnt_fs_is_netfs(fs) ||
		    (*source != '/' && mnt_fs_get_tag(fs, NULL, NULL)))
			continue;
		named = disk_locate(source);
		if (!named || !disks_overlap(named, path))
			continue;
		cure = format("%s%sin /etc/fstab, replace %s with %s/dev/ccswap%d", cure ?: "",
			      cure ? "\n    " : "", shown(source),
			      is_same_file(named, path) ? "" : "its partition of ", id);
	}
	mnt_free_iter(iter);
	mnt_unref_table(table);
	return cure;
}

const char *cache_fault(int id, const char *path)
{
	const char *steps, *cure;
	struct stat status;

	if (stat(path, &status) || !S_ISBLK(status.st_mode))
		return "a cache needs a disk or a partition, not a file";
	if (disk_ccswap_id(path) >= 0)
		return "it is a ccswap device; name the disk itself";
	if (disk_holds_root(path))
		return "it holds the root filesystem, which is mounted before a cache can be made";
	steps = disk_release_steps(path);
	if (!steps)
		return NULL;
	cure = cache_fstab_cure(id, path);
	return format("it is in use. To hand it over:\n%s\n"
		      "    %s\n"
		      "    run this command again\n"
		      "From then on, use /dev/ccswap%d in its place.",
		      steps, cure ?: "see that nothing takes it at boot", id);
}
