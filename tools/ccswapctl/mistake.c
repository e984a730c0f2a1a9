// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "mistake.h"
#include "system.h"
#include "text.h"

#define FOLDER		"/run/ccswap"
#define FILE_NAME	FOLDER "/ccswap%d.mistakes"
#define MISTAKES_MAX	10

static const char *said = "";
static int count;

void mistake(const char *template, ...)
{
	va_list args;
	char *text;

	if (count == MISTAKES_MAX)
		return;
	va_start(args, template);
	text = vformat(template, args);
	va_end(args);
	warnx("%s", text);
	said = format("%s  %s\n", said, text);
	count++;
}

char *mistakes_take(void)
{
	char *lines = format("%s", said);

	said = "";
	count = 0;
	return lines;
}

void mistakes_keep(int id, const char *lines)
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

char *mistakes_recall(int id)
{
	char *path = format(FILE_NAME, id), *lines = system_read(path);

	free(path);
	return lines;
}
