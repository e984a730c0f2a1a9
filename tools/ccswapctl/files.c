// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "files.h"
#include "system.h"
#include "text.h"

#define DRAFT		"%s.ccswap-new"
#define UNIT_FILE	"/etc/systemd/system/%s"
#define SET_ASIDE	"%s.before-ccswap"

char *file_read(const char *path)
{
	FILE *file = system_open(path);
	char *text = NULL;
	size_t size = 0;
	ssize_t len;
	int error;

	if (!file)
		return NULL;
	len = getdelim(&text, &size, 0, file);
	error = ferror(file) ? errno : len > 0 && !text[len - 1] ? EILSEQ : 0;
	fclose(file);
	errno = error;
	return error ? NULL : len > 0 ? text : format("%s", "");
}

static bool sync_folder_of(const char *path)
{
	int folder = open(dirname(format("%s", path)), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	bool ok = !fsync(folder) || errno == EINVAL;

	close(folder);
	return ok;
}

/* SELinux's label and an access list are among the attributes. */
static bool inherit(int file, const char *path)
{
	char names[4096], value[4096];
	ssize_t len = listxattr(path, names, sizeof(names)), size;
	struct stat status;

	if (stat(path, &status))
		return !fchmod(file, 0644);
	for (char *name = names; len > 0 && name < names + len; name += strlen(name) + 1) {
		size = getxattr(path, name, value, sizeof(value));
		if (size >= 0)
			fsetxattr(file, name, value, size, 0);
	}
	return !fchown(file, status.st_uid, status.st_gid) && !fchmod(file, status.st_mode & 07777);
}

static bool fill(const char *path, const char *like, const char *text)
{
	int file = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_CLOEXEC, 0600);
	bool ok = file >= 0 && inherit(file, like) && dprintf(file, "%s", text) >= 0 &&
		  !fsync(file);
	int error = errno;

	close(file);
	errno = error;
	return ok;
}

bool file_write(const char *path, const char *text)
{
	const char *target = realpath(system_path(path), NULL) ?: system_path(path);
	const char *draft = format(DRAFT, target), *old = file_read(path);
	bool ok = (old && !strcmp(old, text)) ||
		  (fill(draft, target, text) && !rename(draft, target) && sync_folder_of(target));

	if (!ok)
		warn("cannot write %s", path);
	unlink(draft);
	return ok;
}

bool file_remove(const char *path)
{
	const char *target = system_path(path);

	unlink(format(DRAFT, target));
	if (unlink(target) ? errno == ENOENT : sync_folder_of(target))
		return true;
	warn("cannot remove %s", path);
	return false;
}

bool folder_make(const char *path)
{
	const char *target = system_path(path);

	if (!access(target, F_OK))
		return true;
	if (!folder_make(dirname(format("%s", path))))
		return false;
	if (!mkdir(target, 0755) && !chmod(target, 0755) && sync_folder_of(target))
		return true;
	warn("cannot make %s", path);
	return false;
}

void folder_remove(const char *path)
{
	if (!rmdir(system_path(path)))
		sync_folder_of(system_path(path));
}

bool unit_is_masked(const char *unit)
{
	char target[sizeof("/dev/null") + 1] = "";

	return readlink(system_path(format(UNIT_FILE, unit)), target, sizeof(target) - 1) > 0 &&
	       !strcmp(target, "/dev/null");
}

bool unit_mask(const char *unit)
{
	const char *path = system_path(format(UNIT_FILE, unit));

	if (unit_is_masked(unit) ||
	    ((!rename(path, format(SET_ASIDE, path)) || errno == ENOENT) &&
	     !symlink("/dev/null", path) && sync_folder_of(path)))
		return true;
	warn("cannot mask %s", shown(unit));
	return false;
}

/* A file that has taken the mask's place since is the administrator's latest word. */
bool unit_unmask(const char *unit)
{
	const char *path = system_path(format(UNIT_FILE, unit));
	struct stat status;

	if (!unit_is_masked(unit) && !lstat(path, &status))
		return true;
	if (!rename(format(SET_ASIDE, path), path) ||
	    (errno == ENOENT && (!unlink(path) || errno == ENOENT))) {
		sync_folder_of(path);
		return true;
	}
	warn("cannot unmask %s", shown(unit));
	return false;
}
