// SPDX-License-Identifier: GPL-2.0-only
/* Requests to the kernel or the caller, made between steps or on the clock. */

#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "workload.h"

#define RECLAIM "/sys/fs/cgroup/memory.reclaim"

/* Returns 0 or the write's errno. */
static int write_text(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY), error;

	if (fd < 0)
		err(1, "%s", path);
	error = write(fd, text, strlen(text)) < 0 ? errno : 0;
	close(fd);
	return error;
}

/* MADV_PAGEOUT would leave in the swap cache the pages whose write ends a moment later. */
void evict_everything(void)
{
	/* More than there is, so the kernel stops only when nothing else will go. */
	errno = write_text(RECLAIM, "1T");
	if (errno != EAGAIN)
		err(1, RECLAIM);
}

void trigger(const char *path)
{
	errno = write_text(path, "1");
	if (errno)
		err(1, "%s", path);
}

void await_caller(void)
{
	static const char line[] = "paused\n";
	char reply;

	if (write(STDOUT_FILENO, line, strlen(line)) < 0 || read(STDIN_FILENO, &reply, 1) != 1)
		errx(1, "the caller has gone");
}
