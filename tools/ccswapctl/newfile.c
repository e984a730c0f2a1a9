// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <linux/btrfs.h>
#include <linux/fs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "disk.h"
#include "newfile.h"
#include "program.h"
#include "text.h"

uint64_t newfile_room(const char *folder)
{
	struct statvfs filesystem;

	if (statvfs(folder, &filesystem) || filesystem.f_flag & ST_RDONLY ||
	    file_is_on_tmpfs(folder) || disk_is_in_ram(folder))
		return 0;
	return (uint64_t)filesystem.f_bavail * filesystem.f_frsize;
}

char *newfile_path(int file)
{
	return format("/proc/%d/fd/%d", getpid(), file);
}

int newfile_temporary(const char *folder, uint64_t bytes)
{
	int file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600), flags;

	if (file < 0)
		return -1;
	/* For Btrfs. The others have no such flag. */
	if (!ioctl(file, FS_IOC_GETFLAGS, &flags)) {
		flags = (flags | FS_NOCOW_FL) & ~FS_COMPR_FL;
		ioctl(file, FS_IOC_SETFLAGS, &flags);
	}
	errno = posix_fallocate(file, 0, bytes);
	if (!errno && ask_program("mkswap", newfile_path(file)) && !fsync(file))
		return file;
	close(file);
	return -1;
}

/* On Btrfs it is a subvolume, since one with an active swap file can have no snapshots. */
static bool make_own_folder(const char *folder)
{
	int parent = open(dirname(format("%s", folder)), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	struct btrfs_ioctl_vol_args subvolume = {};

	snprintf(subvolume.name, sizeof(subvolume.name), "%s", last_part(format("%s", folder)));
	ioctl(parent, BTRFS_IOC_SUBVOL_CREATE, &subvolume);
	close(parent);
	return !mkdir(folder, 0755) || errno == EEXIST;
}

bool newfile_make(const char *path, uint64_t bytes)
{
	const char *folder = dirname(format("%s", path));
	int file;
	bool ok;

	if (!access(path, F_OK))
		return true;
	file = make_own_folder(folder) ? newfile_temporary(folder, bytes) : -1;
	ok = file >= 0 &&
	     !linkat(AT_FDCWD, newfile_path(file), AT_FDCWD, path, AT_SYMLINK_FOLLOW) &&
	     !syncfs(file);
	if (!ok && errno)
		warn("cannot make %s", shown(path));
	else if (!ok)
		warnx("cannot make %s: mkswap failed", shown(path));
	close(file);
	return ok;
}
