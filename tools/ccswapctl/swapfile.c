// SPDX-License-Identifier: GPL-2.0-only
/*
 * swapon and the module take only a file whose blocks are all there and stay where they
 * are. Looking first gives the reason and the cure, and holds a loop device to the same rules.
 */
#include <errno.h>
#include <fcntl.h>
#include <libmount.h>
#include <linux/btrfs.h>
#include <linux/btrfs_tree.h>
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "disk.h"
#include "loop.h"
#include "swapfile.h"
#include "system.h"
#include "text.h"

#define EXTENTS_AT_ONCE	256
#define BTRFS_SPACES	32
#define HAS_HOLES	"it has holes"

/* "" if it cannot be told. */
static const char *filesystem_of(const char *path)
{
	struct libmnt_table *table = mnt_new_table();
	struct libmnt_fs *fs;
	const char *type;

	mnt_table_parse_file(table, system_path("/proc/self/mountinfo"));
	fs = mnt_table_find_mountpoint(table, path, MNT_ITER_BACKWARD);
	type = format("%s", fs ? mnt_fs_get_fstype(fs) : "");
	mnt_unref_table(table);
	return type;
}

/* The kernel asks any but these filesystems where the file's blocks are, as FIBMAP does. */
static bool can_hold_swap(int file, const char *filesystem)
{
	int block = 0;

	if (!*filesystem || strstr(" btrfs cifs nfs nfs4 smb3 ", format(" %s ", filesystem)))
		return true;
	/* FUSE always answers, but with a block only if it is on a disk. */
	if (!ioctl(file, FIBMAP, &block))
		return block || strncmp(filesystem, "fuse", strlen("fuse"));
	return errno != EINVAL;
}

static bool is_copy_on_write(int file, const char *filesystem)
{
	int flags;

	return !strcmp(filesystem, "btrfs") && !ioctl(file, FS_IOC_GETFLAGS, &flags) &&
	       !(flags & FS_NOCOW_FL);
}

/* Whether Btrfs keeps data mirrored or striped, so that a block has no one place. */
static bool has_raid_profile(int file)
{
	union {
		struct btrfs_ioctl_space_args args;
		char room[sizeof(struct btrfs_ioctl_space_args) +
			  BTRFS_SPACES * sizeof(struct btrfs_ioctl_space_info)];
	} reply = { .args.space_slots = BTRFS_SPACES };

	if (ioctl(file, BTRFS_IOC_SPACE_INFO, &reply))
		return false;
	for (uint64_t n = 0; n < reply.args.total_spaces; n++) {
		struct btrfs_ioctl_space_info *space = &reply.args.spaces[n];

		if (space->flags & BTRFS_BLOCK_GROUP_DATA && space->used_bytes &&
		    space->flags & BTRFS_BLOCK_GROUP_PROFILE_MASK)
			return true;
	}
	return false;
}

static const char *fault_in_extents(int file, const struct stat *status)
{
	struct fiemap *map = allocate(sizeof(*map) + EXTENTS_AT_ONCE * sizeof(*map->fm_extents));
	uint64_t at = 0, end = status->st_size - status->st_size % sysconf(_SC_PAGESIZE);

	while (at < end) {
		*map = (struct fiemap){ .fm_start = at, .fm_length = end - at,
					.fm_flags = FIEMAP_FLAG_SYNC,
					.fm_extent_count = EXTENTS_AT_ONCE };
		/* With no map, the count of blocks still shows most holes. */
		if (ioctl(file, FS_IOC_FIEMAP, map))
			return (uint64_t)status->st_blocks * 512 < end ? HAS_HOLES : NULL;
		if (!map->fm_mapped_extents)
			return HAS_HOLES;
		for (uint32_t i = 0; i < map->fm_mapped_extents; i++) {
			const struct fiemap_extent *extent = &map->fm_extents[i];

			if (extent->fe_logical > at)
				return HAS_HOLES;
			if (extent->fe_flags & FIEMAP_EXTENT_SHARED)
				return "it shares its blocks with a copy or a snapshot";
			/* An encrypted extent counts as encoded too, and does no harm. */
			if (extent->fe_flags & FIEMAP_EXTENT_ENCODED &&
			    !(extent->fe_flags & FIEMAP_EXTENT_DATA_ENCRYPTED))
				return "it is compressed";
			at = extent->fe_logical + extent->fe_length;
		}
	}
	return NULL;
}

static const char *how_to_remake(const char *path, const struct stat *status, bool is_btrfs)
{
	const char *word = shell_word(path);
	const char *no_copying = is_btrfs ? format("  sudo chattr +C %s\n", word) : "";

	return format("If nothing in it is wanted, make it anew:\n"
		      "  sudo rm %s\n"
		      "  sudo install -m 600 /dev/null %s\n"
		      "%s  sudo fallocate -l %lld %s\n"
		      "  sudo mkswap %s",
		      word, word, no_copying, (long long)status->st_size, word, word);
}

static const char *fault_in_blocks(int file, const char *path, const struct stat *status)
{
	const char *filesystem = filesystem_of(path), *fault;

	if (!can_hold_swap(file, filesystem))
		return format("its filesystem, %s, cannot hold swap; use a partition, or a\n"
			      "file on ext4, XFS or Btrfs", shown(filesystem));
	if (!strcmp(filesystem, "btrfs") && has_raid_profile(file))
		return "its Btrfs keeps data in a RAID or DUP profile, so swapon would refuse\n"
		       "it too; use a partition, or a filesystem whose profile is single";
	fault = is_copy_on_write(file, filesystem) ? "it is copy-on-write" :
						     fault_in_extents(file, status);
	return fault ? format("%s, so swapon would refuse it too.\n%s", fault,
			      how_to_remake(path, status, !strcmp(filesystem, "btrfs"))) : NULL;
}

const char *swapfile_fault(const char *path, const struct stat *status)
{
	const char *fault;
	int file;

	if (loop_find(path))
		return format("it is in use behind %s; stop whatever set that up", loop_find(path));
	if (status->st_mode & (S_IRWXG | S_IRWXO))
		return format("other users could read swapped memory in it; run: sudo chmod 600 %s",
			      shell_word(path));
	if (status->st_uid && status->st_uid != geteuid())
		return format("its owner could read swapped memory in it; run: sudo chown root %s",
			      shell_word(path));
	if (file_is_on_tmpfs(path))
		return "it is on a tmpfs or a ramfs, which is RAM; put it on a disk";
	file = open(path, O_RDONLY | O_CLOEXEC);
	fault = fault_in_blocks(file, path, status);
	close(file);
	return fault;
}
