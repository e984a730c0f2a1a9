// SPDX-License-Identifier: GPL-2.0-only
/* The status command. */
#include <err.h>
#include <getopt.h>
#include <libsmartcols.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "columns.h"
#include "commands.h"
#include "device.h"
#include "health.h"
#include "text.h"

#define CHOSEN_MAX	64

struct request {
	bool json, bytes, raw, no_headings;
	int device;		/* -1 for all */
	const struct column *chosen[CHOSEN_MAX];
	size_t count;
};

static _Noreturn void print_help(void)
{
	puts("Usage: ccswapctl status [OPTION...] [DEVICE]\n"
	     "Show how much is stored, in how much RAM, where, and whether that helps.\n"
	     "\n"
	     "  -b, --bytes        numbers without units: sizes in bytes, shares in percent\n"
	     "  -J, --json         JSON\n"
	     "  -n, --noheadings   no line of headings\n"
	     "  -o, --output LIST  these columns; +LIST adds them to the usual ones\n"
	     "  -O, --output-all   every column\n"
	     "  -r, --raw          one space between columns, and none within them\n"
	     "\n"
	     "Columns:");
	for (const struct column *column = columns; column->name; column++)
		printf("  %-13s %s\n", column->name, column->help);
	exit(finish(EXIT_SUCCESS));
}

static const struct column *find_column(const char *name)
{
	struct nearest nearest = { .to = name };

	for (const struct column *column = columns; column->name; column++) {
		if (same_word(name, column->name))
			return column;
		nearest_offer(&nearest, column->name);
	}
	if (nearest.found)
		usage_error("no column '%s'; did you mean %s?", shown(name), nearest.found);
	usage_error("no column '%s'; 'ccswapctl status --help' lists them", shown(name));
}

/* A column comes only once, since JSON's keys must differ. */
static void choose(struct request *request, const struct column *column)
{
	for (size_t i = 0; i < request->count; i++)
		if (request->chosen[i] == column)
			return;
	request->chosen[request->count++] = column;
}

static void choose_list(struct request *request, const char *list)
{
	char *names = *list == '+' ? format(DEFAULT_COLUMNS ",%s", list + 1) : format("%s", list);
	char *rest = names, *name;

	while ((name = strsep(&rest, ",")))
		choose(request, find_column(trim(name)));
	free(names);
}

static bool any_cache(void)
{
	int id;

	for_each_device(id)
		if (device_is_cache(id))
			return true;
	return false;
}

static void read_options(struct request *request, int argc, char **argv)
{
	static const struct option options[] = {
		{ "bytes", no_argument, NULL, 'b' },
		{ "help", no_argument, NULL, 'h' },
		{ "json", no_argument, NULL, 'J' },
		{ "noheadings", no_argument, NULL, 'n' },
		{ "output", required_argument, NULL, 'o' },
		{ "output-all", no_argument, NULL, 'O' },
		{ "raw", no_argument, NULL, 'r' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, ":bhJno:Or", options, NULL)) != -1) {
		switch (option) {
		case 'b':
			request->bytes = true;
			break;
		case 'h':
			print_help();
		case 'J':
			request->json = true;
			break;
		case 'n':
			request->no_headings = true;
			break;
		case 'o':
			choose_list(request, optarg);
			break;
		case 'O':
			for (const struct column *column = columns; column->name; column++)
				choose(request, column);
			break;
		case 'r':
			request->raw = true;
			break;
		default:
			usage_option(option, argv);
		}
	}
	if (request->json && request->raw)
		usage_error("choose one of --json and --raw");
	/* Where there is only swap, scripts find the fields that they always have. */
	if (!request->count)
		choose_list(request, any_cache() ? "+MODE" : DEFAULT_COLUMNS);
	request->device = optional_device(argc, argv);
}

static void must(bool done)
{
	if (!done)
		errx(EXIT_FAILURE, "out of memory");
}

static struct libscols_table *new_table(const struct request *request)
{
	struct libscols_table *table = scols_new_table();

	must(table);
	scols_table_set_name(table, "devices");
	scols_table_enable_json(table, request->json);
	scols_table_enable_raw(table, request->raw);
	scols_table_enable_noheadings(table, request->no_headings);
	for (size_t i = 0; i < request->count; i++) {
		enum column_kind kind = request->chosen[i]->kind;
		bool is_text = kind <= KIND_BACKING;
		struct libscols_column *column;

		column = scols_table_new_column(table, request->chosen[i]->name, 0,
						is_text ? 0 : SCOLS_FL_RIGHT);
		must(column);
		if (!is_text && (request->bytes || kind >= KIND_COUNT))
			scols_column_set_json_type(column, SCOLS_JSON_NUMBER);
	}
	return table;
}

static void add_line(struct libscols_table *table, const struct request *request,
		     const struct snapshot *shot)
{
	struct libscols_line *line = scols_table_new_line(table, NULL);

	must(line);
	for (size_t i = 0; i < request->count; i++) {
		char *value = column_value(request->chosen[i], shot, request->bytes);

		/* The library escapes what each format needs, but JSON has no way to hold bytes. */
		if (value && request->json) {
			char *bytes = value;

			value = valid_utf8(bytes);
			free(bytes);
		}
		/* A gap would shift the later fields for awk and read. */
		if (!value && !request->json)
			value = format("-");
		must(!value || !scols_line_refer_data(line, i, value));
	}
}

int command_status(int argc, char **argv)
{
	static struct snapshot shots[DEVICES_MAX];
	struct libscols_table *table;
	struct request request = {};
	int id, count = 0, error = 0;

	read_options(&request, argc, argv);
	table = new_table(&request);
	for_each_device(id)
		if (request.device < 0 || request.device == id)
			count += snapshot_take(&shots[count], id);
	for (int n = 0; n < count; n++)
		add_line(table, &request, &shots[n]);

	/* Some versions of the library print nothing for an empty table, even as JSON. */
	if (!scols_table_is_empty(table))
		error = scols_print_table(table);
	else if (request.json)
		puts("{\n   \"devices\": []\n}");
	else if (isatty(STDOUT_FILENO))
		warnx("there is no device; run: sudo ccswapctl up");
	scols_unref_table(table);
	must(!error);
	flush_output();
	health_warn(shots, count);
	return EXIT_SUCCESS;
}
