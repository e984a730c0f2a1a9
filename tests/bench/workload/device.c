// SPDX-License-Identifier: GPL-2.0-only
/* Pages on a block device, by direct I/O, for measures that must know exactly what it holds. */

#include <err.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdalign.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "workload.h"

/* Each write takes a distant corpus page, so that objects change size and the pool churns. */
#define REWRITE_STRIDE 1237

static alignas(PAGE_BYTES) struct page_data buffer;
static int fd;

static const struct page_data *contents(const struct area *area, size_t index)
{
	static const struct page_data zeros;
	size_t writes = area->writes[index];

	if (writes == DISCARDED)
		return &zeros;
	return &area->corpus[(index + writes * REWRITE_STRIDE) % area->corpus_pages];
}

static void read_page(struct area *area, size_t index)
{
	if (pread(fd, &buffer, PAGE_BYTES, index * PAGE_BYTES) != PAGE_BYTES)
		err(1, "%s: reading page %zu", area->device, index);
}

static void write_page(struct area *area, size_t index)
{
	if (pwrite(fd, contents(area, index), PAGE_BYTES, index * PAGE_BYTES) != PAGE_BYTES)
		err(1, "%s: writing page %zu", area->device, index);
}

static void device_open(struct area *area)
{
	fd = open(area->device, O_RDWR | O_DIRECT | O_EXCL);
	if (fd < 0)
		err(1, "%s", area->device);
}

static void device_touch(struct area *area, size_t index, bool write)
{
	read_page(area, index);
	if (write) {
		area->writes[index]++;
		write_page(area, index);
	}
}

static void device_discard(struct area *area, size_t index)
{
	uint64_t range[] = { index * PAGE_BYTES, PAGE_BYTES };

	if (ioctl(fd, BLKDISCARD, range))
		err(1, "%s: discarding page %zu", area->device, index);
}

static void device_check(struct area *area, size_t index)
{
	read_page(area, index);
	if (memcmp(&buffer, contents(area, index), PAGE_BYTES))
		errx(1, "%s: page %zu differs from what was written", area->device, index);
}

const struct medium device_medium = {
	.open = device_open,
	.fill = write_page,
	.touch = device_touch,
	.discard = device_discard,
	.check = device_check,
};
