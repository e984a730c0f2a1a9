// SPDX-License-Identifier: GPL-2.0-only
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/loop.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "loop.h"
#include "mistake.h"
#include "system.h"
#include "text.h"

/* Someone else may take a free device first. */
#define TRIES	16

char *loop_find(const char *file)
{
	char *found = NULL;
	glob_t loops;

	if (glob("/sys/block/loop*", 0, NULL, &loops))
		return NULL;
	for (size_t i = 0; i < loops.gl_pathc && !found; i++) {
		char *behind = system_read(format("%s/loop/backing_file", loops.gl_pathv[i]));

		if (behind && is_same_file(behind, file))
			found = format("/dev%s", strrchr(loops.gl_pathv[i], '/'));
	}
	globfree(&loops);
	return found;
}

static int configure_free_loop(int control, const struct loop_config *config, char **path)
{
	int number = ioctl(control, LOOP_CTL_GET_FREE), loop, error;

	if (number < 0)
		return -1;
	*path = format("/dev/loop%d", number);
	loop = open(*path, O_RDWR | O_CLOEXEC);
	if (loop < 0 || !ioctl(loop, LOOP_CONFIGURE, config))
		return loop;
	error = errno;
	close(loop);
	errno = error;
	return -1;
}

static bool is_direct(int loop)
{
	struct loop_info64 info;

	return !ioctl(loop, LOOP_GET_STATUS64, &info) && info.lo_flags & LO_FLAGS_DIRECT_IO;
}

static int attach(int fd, const char *file, char **path)
{
	struct loop_config config = {
		.fd = fd,
		/* The module uses whole pages, and that suits direct I/O to any disk. */
		.block_size = sysconf(_SC_PAGESIZE),
		.info.lo_flags = LO_FLAGS_DIRECT_IO | LO_FLAGS_AUTOCLEAR,
	};
	int control = open("/dev/loop-control", O_RDWR | O_CLOEXEC), loop = -1;

	for (int tries = 0; control >= 0 && tries < TRIES; tries++) {
		loop = configure_free_loop(control, &config, path);
		if (loop >= 0 || errno != EBUSY)
			break;
	}
	if (loop < 0)
		mistake("cannot put %s behind a loop device: %s", shown(file), strerror(errno));
	close(control);
	return loop;
}

int loop_attach(const char *file, char **path)
{
	int fd = open(file, O_RDWR | O_CLOEXEC), loop;

	if (fd < 0) {
		mistake("cannot open %s: %s", shown(file), strerror(errno));
		return -1;
	}
	loop = attach(fd, file, path);
	close(fd);
	if (loop < 0 || is_direct(loop))
		return loop;
	/* Through the page cache, each write would need the memory that it is to free. */
	mistake("the filesystem that holds %s has no direct I/O; use a swap partition",
		shown(file));
	close(loop);
	return -1;
}
