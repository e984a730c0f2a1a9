// SPDX-License-Identifier: GPL-2.0-only
/* The top command. Like watch, it frees all that it takes. */
#include <err.h>
#include <getopt.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cgroups.h"
#include "commands.h"
#include "device.h"
#include "system.h"
#include "tenant.h"
#include "terminal.h"
#include "text.h"

enum field { STORED, RAM_USED, ON_DISK, RATIO, FAULTS, NAME, NR_FIELDS };

/* Each has a key that sorts by it. The name is last, where its length moves nothing. */
static const char *const headings[] = {
	"STORED", "RAM_USED", "ON_DISK", "RATIO", "FAULTS/s", "NAME"
};

static const char keys[] = "srdcfn";

struct row {
	const struct cgroup *cgroup;
	char *name;
	double values[NAME];
};

struct table {
	struct cgroups cgroups;
	struct row *rows;
	double taken_at;
	enum field order;
	bool bytes;
};

static void forget(struct table *table)
{
	for (size_t i = 0; i < table->cgroups.count; i++)
		free(table->rows[i].name);
	free(table->rows);
	cgroups_free(table->cgroups);
}

/* The count starts again when a cgroup has had no pages for a moment. */
static struct row row_for(const struct cgroup *now, const struct table *before, double time)
{
	const struct cgroup *then = cgroups_find(before->cgroups, now->path);
	const uint64_t *shares = now->shares;
	uint64_t in_ram = shares[SHARE_STORED] - least(shares[SHARE_STORED], shares[SHARE_ON_DISK]);
	uint64_t faults = shares[SHARE_FAULTS], ram = shares[SHARE_RAM_USED];

	if (then && then->shares[SHARE_FAULTS] <= faults)
		faults -= then->shares[SHARE_FAULTS];
	else if (!strcmp(now->path, CGROUP_GONE))
		faults = 0;
	return (struct row){ now, tenant_name(now->path), {
		[STORED] = shares[SHARE_STORED],
		[RAM_USED] = ram,
		[ON_DISK] = shares[SHARE_ON_DISK],
		[RATIO] = in_ram && ram ? (double)in_ram / ram : NAN,
		[FAULTS] = before->taken_at ? faults / (time - before->taken_at) : NAN,
	} };
}

static void refresh(struct table *table)
{
	struct table before = *table;

	table->cgroups = cgroups_take(valid_utf8);
	table->taken_at = system_seconds();
	table->rows = allocate((table->cgroups.count + 1) * sizeof(*table->rows));
	for (size_t i = 0; i < table->cgroups.count; i++)
		table->rows[i] = row_for(&table->cgroups.each[i], &before, table->taken_at);
	forget(&before);
}

/* The largest comes first, and what is unknown last. */
static int compare(const void *a, const void *b, void *arg)
{
	const struct row *one = a, *other = b;
	enum field order = *(enum field *)arg;
	double x = order == NAME || isnan(one->values[order]) ? -1 : one->values[order];
	double y = order == NAME || isnan(other->values[order]) ? -1 : other->values[order];

	return (x < y) - (x > y) ?: strcmp(one->name, other->name);
}

static void sort(struct table *table)
{
	qsort_r(table->rows, table->cgroups.count, sizeof(*table->rows), compare, &table->order);
}

static char *cell(const struct table *table, const struct row *row, enum field field)
{
	double value = row->values[field];

	if (isnan(value))
		return format("-");
	if (field == RATIO)
		return format("%.*f", value < 100 ? 2 : 0, value);
	if (table->bytes)
		return format("%.0f", value);
	return format("%s", field == FAULTS ? COUNT_TEXT(value) : SIZE_TEXT(value));
}

/* For no @row, the headings. */
static char *line_of(const struct table *table, const struct row *row)
{
	char *name = row ? shown(row->name) : format("%s", headings[NAME]);
	char *line = format("  %s", name);

	for (int field = NAME - 1; field >= 0; field--) {
		char *text = row ? cell(table, row, field) : format("%s", headings[field]);
		char *rest = line;

		line = format(" %*s%s", table->bytes && field < RATIO ? 13 : 8, text, rest);
		free(text);
		free(rest);
	}
	free(name);
	return line;
}

static void print_text(const struct table *table)
{
	for (size_t i = 0; i <= table->cgroups.count; i++) {
		char *line = line_of(table, i ? &table->rows[i - 1] : NULL);

		puts(line);
		free(line);
	}
}

static void print_json(const struct table *table)
{
	static const char *const names[] = {
		"stored", "ram_used", "charged", "on_disk", "disk_used", "faults"
	};

	printf("{\"cgroups\": [");
	for (const struct row *row = table->rows; row->name; row++) {
		printf("%s\n  {\"path\": ", row > table->rows ? "," : "");
		print_json_text(row->cgroup->path);
		printf(", \"name\": ");
		print_json_text(row->name);
		for (int share = 0; share < NR_SHARES; share++)
			printf(", \"%s\": %" PRIu64, names[share], row->cgroup->shares[share]);
		printf(", \"faults_per_second\": %.1f", row->values[FAULTS]);
		printf(isnan(row->values[RATIO]) ? ", \"ratio\": null}" : ", \"ratio\": %.2f}",
		       row->values[RATIO]);
	}
	puts("\n]}");
}

static void draw(struct terminal *terminal, const struct table *table)
{
	terminal_begin(terminal);
	terminal_line(terminal, "Who has memory in ccswap, by %s (q quits)",
		      headings[table->order]);
	terminal_line(terminal,
		      "Sort by: s stored, r RAM, d disk, c compression, f faults, n name");
	terminal_line(terminal, " ");
	for (size_t i = 0; i <= table->cgroups.count && terminal->row < terminal->height; i++) {
		char *line = line_of(table, i ? &table->rows[i - 1] : NULL);

		terminal_line(terminal, "%s", line);
		free(line);
	}
	terminal_end(terminal);
}

static void follow(struct table *table, double interval)
{
	struct terminal terminal = {};
	double left;

	terminal_open(&terminal);
	do {
		if (terminal.key && strchr(keys, lower(terminal.key)))
			table->order = strchr(keys, lower(terminal.key)) - keys;
		if (system_seconds() >= table->taken_at + interval)
			refresh(table);
		sort(table);
		draw(&terminal, table);
		left = table->taken_at + interval - system_seconds();
	} while (terminal_wait(&terminal, left > 0 ? left * 1000 + 1 : 0) != TERMINAL_QUIT);
	terminal_close();
}

static void require_device(void)
{
	char *list;
	int id = device_next(0);

	if (id < 0)
		errx(EXIT_FAILURE, "there is no device; run: sudo ccswapctl up");
	list = format("/proc/driver/ccswap%d", id);
	if (!system_exists(list))
		errx(EXIT_FAILURE, "the module that is loaded is too old to list cgroups; reboot");
	free(list);
}

int command_top(int argc, char **argv)
{
	static const struct option options[] = {
		{ "bytes", no_argument, NULL, 'b' },
		{ "help", no_argument, NULL, 'h' },
		{ "interval", required_argument, NULL, 'n' },
		{ "json", no_argument, NULL, 'J' },
		{ "once", no_argument, NULL, '1' },
		{}
	};
	bool once = !terminal_is_usable(), json = false;
	struct table table = { .order = RAM_USED };
	double interval = 1;
	int option;

	while ((option = getopt_long(argc, argv, ":1bhJn:", options, NULL)) != -1) {
		if (option == 'n')
			interval = interval_option(optarg);
		else if (!strchr("1bJ", option))
			usage_option(option, argv);
		once |= option == '1';
		json |= option == 'J';
		table.bytes |= option == 'b';
	}
	if (optind < argc)
		usage_error("top takes only options, not '%s'", shown(argv[optind]));
	require_device();
	refresh(&table);
	if (once || json) {
		/* A rate needs two looks. */
		usleep(interval * 1000000);
		refresh(&table);
		sort(&table);
		(json ? print_json : print_text)(&table);
	} else {
		follow(&table, interval);
	}
	forget(&table);
	return EXIT_SUCCESS;
}
