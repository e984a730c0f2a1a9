// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "notes.h"
#include "system.h"
#include "text.h"

#define FOLDER		"/run/ccswap"
#define FILE_NAME	FOLDER "/ccswap%d.mistakes"

void notes_keep(int id, const char *lines)
{
	char *path = format(FILE_NAME, id);
	mode_t mask;
	int file;

	unlink(path);
	if (!*lines)
		return;
	/* Anyone may run "status". */
	mask = umask(022);
	mkdir(FOLDER, 0755);
	file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
	umask(mask);
	if (file < 0 || dprintf(file, "%s", lines) < 0)
		warn("warning: cannot write %s", path);
	close(file);
}

char *notes_recall(int id)
{
	char *path = format(FILE_NAME, id), *lines = system_read(path);

	free(path);
	return lines;
}
