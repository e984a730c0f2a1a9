// SPDX-License-Identifier: GPL-2.0-only
/* The metrics command: Prometheus's text format. Dashboards depend on these names. */
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cgroups.h"
#include "commands.h"
#include "device.h"
#include "snapshot.h"
#include "text.h"

/* A name that ends in _total is a counter. A line with no help goes on with the family above. */
static const struct metric {
	enum figure figure;
	const char *name, *labels, *help;
} metrics[] = {
	{ FIG_SIZE, "size_bytes", "", "The most that the device holds, uncompressed." },
	{ FIG_STORED, "stored_bytes", "", "Live data, uncompressed, wherever it is." },
	{ FIG_SAME, "tier_bytes", ",tier=\"same\"", "Live data in each tier, uncompressed." },
	{ FIG_FAST, "tier_bytes", ",tier=\"fast\"", NULL },
	{ FIG_RAW, "tier_bytes", ",tier=\"raw\"", NULL },
	{ FIG_DENSE, "tier_bytes", ",tier=\"dense\"", NULL },
	{ FIG_ON_DISK, "tier_bytes", ",tier=\"backing\"", NULL },
	{ FIG_COMPRESSED, "compressed_bytes", "", "The compressed size of the part in RAM." },
	{ FIG_RAM_USED, "mem_used_bytes", "", "All RAM held for the contents, with overhead." },
	{ FIG_TABLE, "table_bytes", "", "The part of that RAM which is the page table." },
	{ FIG_FIXED, "fixed_bytes", "", "RAM for buffers, whatever the contents." },
	{ FIG_TARGET, "pool_target_bytes", "", "The RAM that the policy aims to use." },
	{ FIG_POOL_MIN, "pool_min_bytes", "", "The least RAM that the policy aims to use." },
	{ FIG_POOL_MAX, "pool_max_bytes", "", "The most RAM that the pool may take." },
	{ FIG_DISK_USED, "backing_used_bytes", "", "Space taken on the backing." },
	{ FIG_DISK_WRITTEN, "backing_written_bytes_total", "", "Written to the backing." },
	{ FIG_DISK_READ, "backing_read_bytes_total", "", "Read from the backing." },
	{ FIG_WRITE_BUDGET, "write_budget_bytes", "", "What may go to the backing in a day." },
	{ FIG_OVER_BUDGET, "over_budget_bytes_total", "", "Written past the write budget." },
	{ FIG_BYPASSED, "bypassed_bytes_total", "", "Sent past the pool, uncompressed." },
	{ FIG_PROFIT, "profit_hits_total", "", "Reads that the pool saved from a disk." },
	{ FIG_EXPENSE, "expense_hits_total", "", "Reads that the pool itself caused." },
	{ FIG_MISSES, "misses_total", "", "Reads that went to the backing." },
	{ FIG_FAILED_READS, "failed_reads_total", "", "Read requests that failed." },
	{ FIG_FAILED_WRITES, "failed_writes_total", "", "Write requests that failed." },
	{ FIG_DISK_ERRORS, "backing_errors_total", "", "Times that the backing failed." },
	{ FIG_CHECKSUM_ERRORS, "checksum_errors_total", "", "Times that it returned wrong bytes." },
	{ FIG_READ, "read_bytes_total", "", "Read from the device, uncompressed." },
	{ FIG_WRITTEN, "written_bytes_total", "", "Written to the device, uncompressed." },
	{ FIG_WRITTEN_TODAY, "written_today_bytes", "", "What is spent of the write budget." },
	{ FIG_STALL_US, "stall_seconds_total", "", "Time that requests spent in the device." },
};

static void print_family(const char *name, const char *help)
{
	printf("# HELP ccswap_%s %s\n# TYPE ccswap_%s %s\n", name, help, name,
	       strstr(name, "_total") ? "counter" : "gauge");
}

/* Frees @value. */
static void print_label(char before, const char *name, char *value)
{
	char *text = valid_utf8(value ?: "");

	printf("%c%s=\"", before, name);
	for (char *c = text; *c; c++) {
		if (strchr("\\\"\n", *c))
			putchar('\\');
		putchar(*c == '\n' ? 'n' : *c);
	}
	putchar('"');
	free(text);
	free(value);
}

static void print_info(const struct snapshot *shot)
{
	static const char *const settings[] = { "compressor", "allocator", "dense", "policy" };

	printf("ccswap_info{device=\"ccswap%d\"", shot->id);
	for (size_t i = 0; i < COUNT(settings); i++)
		print_label(',', settings[i], device_read(shot->id, settings[i]));
	print_label(',', "backing", device_backing(shot->id));
	puts("} 1");
}

/* Apart from the info, since another label would end the series that dashboards follow. */
static void print_mode(const struct snapshot *shot)
{
	printf("ccswap_mode_info{device=\"ccswap%d\"", shot->id);
	print_label(',', "mode", device_mode(shot->id));
	puts("} 1");
}

static void print_figure(const struct metric *metric, const struct snapshot *shot)
{
	uint64_t value = shot->figures[metric->figure];

	if (value == UNKNOWN)
		return;
	printf("ccswap_%s{device=\"ccswap%d\"%s} ", metric->name, shot->id, metric->labels);
	if (metric->figure == FIG_STALL_US)
		printf("%" PRIu64 ".%06" PRIu64 "\n", value / 1000000, value % 1000000);
	else
		printf("%" PRIu64 "\n", value);
}

/* Its counts decay, so it cannot be one of Prometheus's histograms. */
static void print_history(const struct snapshot *shot)
{
	for (size_t i = 0; i < shot->depths; i++) {
		printf("ccswap_recent_hits{device=\"ccswap%d\",depth_bytes=\"%" PRIu64 "\"}",
		       shot->id, shot->history[i].end);
		printf(" %" PRIu64 "\n", shot->history[i].hits);
	}
}

static void print_cgroups(void)
{
	static const char *const families[NR_SHARES][2] = {
		{ "cgroup_stored_bytes", "A cgroup's live data, uncompressed." },
		{ "cgroup_mem_used_bytes", "The RAM that is held for it." },
		{ "cgroup_charged_bytes", "The part of that which is in memory.current." },
		{ "cgroup_on_disk_bytes", "Its data on the backing, uncompressed." },
		{ "cgroup_backing_used_bytes", "The space that this takes there." },
		{ "cgroup_faults_total", "Its pages that have been read back." },
	};
	struct cgroups cgroups = cgroups_take(printable);

	for (int share = 0; share < NR_SHARES; share++) {
		print_family(families[share][0], families[share][1]);
		for (size_t i = 0; i < cgroups.count; i++) {
			printf("ccswap_%s", families[share][0]);
			print_label('{', "cgroup", format("%s", cgroups.each[i].path));
			printf("} %" PRIu64 "\n", cgroups.each[i].shares[share]);
		}
	}
	cgroups_free(cgroups);
}

int command_metrics(int argc, char **argv)
{
	static const struct option options[] = {
		{ "cgroups", no_argument, NULL, 'c' }, { "help", no_argument, NULL, 'h' }, {}
	};
	static struct snapshot shots[DEVICES_MAX];
	int option, id, count = 0;
	bool with_cgroups = false;

	while ((option = getopt_long(argc, argv, ":h", options, NULL)) != -1) {
		if (option != 'c')
			usage_option(option, argv);
		with_cgroups = true;
	}
	if (optind < argc)
		usage_error("metrics takes no argument");
	for_each_device(id)
		count += snapshot_take(&shots[count], id);

	print_family("devices", "The number of devices.");
	printf("ccswap_devices %d\n", count);
	if (!count)
		return EXIT_SUCCESS;
	print_family("info", "The settings of a device that are words.");
	for (int n = 0; n < count; n++)
		print_info(&shots[n]);
	print_family("mode_info", "Whether a device is swap or a cache.");
	for (int n = 0; n < count; n++)
		print_mode(&shots[n]);
	for (size_t i = 0; i < COUNT(metrics); i++) {
		if (metrics[i].help)
			print_family(metrics[i].name, metrics[i].help);
		for (int n = 0; n < count; n++)
			print_figure(&metrics[i], &shots[n]);
	}
	print_family("recent_hits", "Recent reads in the band that ends at a depth, uncompressed.");
	for (int n = 0; n < count; n++)
		print_history(&shots[n]);
	if (with_cgroups)
		print_cgroups();
	return EXIT_SUCCESS;
}
