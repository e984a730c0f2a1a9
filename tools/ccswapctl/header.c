// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "header.h"
#include "text.h"

#define LAST_PAGE_AT	1028
#define MAGIC_SIZE	10

/* Hibernation replaces the signature, and leaves the rest. */
static uint32_t pages_in(int file)
{
	char magic[MAGIC_SIZE + 1] = "";
	uint32_t last_page;

	if (pread(file, magic, MAGIC_SIZE, sysconf(_SC_PAGESIZE) - MAGIC_SIZE) != MAGIC_SIZE ||
	    (strcmp(magic, "SWAPSPACE2") && strcmp(magic, "S1SUSPEND")) ||
	    pread(file, &last_page, sizeof(last_page), LAST_PAGE_AT) != sizeof(last_page))
		return 0;
	return last_page + 1;
}

uint32_t header_pages(const char *path)
{
	int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
	uint32_t pages = pages_in(file);

	close(file);
	return pages;
}

bool header_set_pages(const char *path, uint32_t pages)
{
	int file = open(path, O_RDWR | O_EXCL | O_CLOEXEC);
	uint32_t last_page = pages - 1;
	bool ok = false;

	if (file < 0)
		warn("cannot open %s", shown(path));
	else if (!pages_in(file))
		warnx("%s is no longer a swap area, and is left alone", shown(path));
	else if (pwrite(file, &last_page, sizeof(last_page), LAST_PAGE_AT) < 0 || fsync(file))
		warn("cannot write the swap header of %s", shown(path));
	else
		ok = true;
	close(file);
	return ok;
}
