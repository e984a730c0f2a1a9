// SPDX-License-Identifier: GPL-2.0-only
/* The kernel's clocks and counters, read around a stretch of work. */

#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "workload.h"

#define NS_PER_SECOND 1000000000ULL
#define SECTOR_BYTES 512

/* Columns of the "cpu" line in /proc/stat. */
enum { STAT_IDLE = 3, STAT_IOWAIT = 4 };

/* Columns of a disk's stat file. */
enum { DISK_READS = 0, DISK_WRITTEN_SECTORS = 6 };

static int stat_fd, vmstat_fd, meminfo_fd, disk_fd = -1;

static char *read_text(int fd)
{
	static char text[16384];
	ssize_t length = pread(fd, text, sizeof(text) - 1, 0);

	if (length < 0)
		err(1, "reading a counter");
	text[length] = '\0';
	return text;
}

static uint64_t number_after(const char *text, const char *label, int column)
{
	char *position = strstr(text, label);

	if (!position)
		errx(1, "the kernel has no counter \"%s\"", label);
	position += strlen(label);
	while (column--)
		strtoull(position, &position, 10);
	return strtoull(position, NULL, 10);
}

uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

static uint64_t disk_counter(int column)
{
	return disk_fd < 0 ? 0 : number_after(read_text(disk_fd), "", column);
}

static struct meter meter_now(void)
{
	const char *text = read_text(stat_fd);
	uint64_t idle_ticks = number_after(text, "cpu ", STAT_IDLE) +
			      number_after(text, "cpu ", STAT_IOWAIT);
	uint64_t now = now_ns();
	uint64_t reads = disk_counter(DISK_READS), sectors = disk_counter(DISK_WRITTEN_SECTORS);

	text = read_text(vmstat_fd);
	return (struct meter){
		.elapsed_ns = now,
		.idle_ns = idle_ticks * (NS_PER_SECOND / sysconf(_SC_CLK_TCK)),
		.swap_ins = number_after(text, "pswpin ", 0),
		.swap_outs = number_after(text, "pswpout ", 0),
		.disk_reads = reads,
		.disk_written_bytes = sectors * SECTOR_BYTES,
	};
}

uint64_t read_counter(int fd)
{
	return strtoull(read_text(fd), NULL, 10);
}

uint64_t anonymous_kib(void)
{
	return number_after(read_text(meminfo_fd), "AnonPages:", 0);
}

void meter_open(const char *disk)
{
	stat_fd = open("/proc/stat", O_RDONLY | O_CLOEXEC);
	vmstat_fd = open("/proc/vmstat", O_RDONLY | O_CLOEXEC);
	meminfo_fd = open("/proc/meminfo", O_RDONLY | O_CLOEXEC);
	if (stat_fd < 0 || vmstat_fd < 0 || meminfo_fd < 0)
		err(1, "/proc");
	if (!disk)
		return;
	disk_fd = open(disk, O_RDONLY);
	if (disk_fd < 0)
		err(1, "%s", disk);
}

void meter_start(struct meter *meter)
{
	*meter = meter_now();
}

void meter_stop(struct meter *meter)
{
	struct meter now = meter_now();

	meter->elapsed_ns = now.elapsed_ns - meter->elapsed_ns;
	meter->idle_ns = now.idle_ns - meter->idle_ns;
	meter->swap_ins = now.swap_ins - meter->swap_ins;
	meter->swap_outs = now.swap_outs - meter->swap_outs;
	meter->disk_reads = now.disk_reads - meter->disk_reads;
	meter->disk_written_bytes = now.disk_written_bytes - meter->disk_written_bytes;
}

void meter_print(const struct meter *meter)
{
	printf(" elapsed_ns=%" PRIu64 " idle_ns=%" PRIu64, meter->elapsed_ns, meter->idle_ns);
	printf(" swap_ins=%" PRIu64 " swap_outs=%" PRIu64, meter->swap_ins, meter->swap_outs);
	if (disk_fd >= 0)
		printf(" reads=%" PRIu64 " written_bytes=%" PRIu64, meter->disk_reads,
		       meter->disk_written_bytes);
}
