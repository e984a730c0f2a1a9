// SPDX-License-Identifier: GPL-2.0-only
/* The program that guests run: steps over an area of real pages, and what they cost. */

#include <err.h>
#include <fcntl.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "workload.h"

#define WATCH_SAMPLES 32
#define SETTLE_SECONDS 3
#define HOT_TOUCH_PERCENT 90
#define HOT_PAGE_SPACING 5

static const char usage[] =
	"usage: workload [OPTION...] CORPUS STEP...\n"
	"  --device PATH   use this block device, not anonymous memory\n"
	"  --mib N         size of the area (the size of the corpus)\n"
	"  --touches N     touches in a step (one for each page)\n"
	"  --writes N      percentage of touches that write (100)\n"
	"  --watch FILE    report the mean of this counter during the touches\n"
	"  --check         compare every page at the end, off the clock\n"
	"  --sample N      the same for N pages, spread over the area\n"
	"  --seed N        for the choice of pages (1)\n"
	"  --latency       time each touch\n"
	"steps: fill, random, in-order, shuffled, hot-cold, second-half, overwrite,\n"
	"       free-half, settle, evict, pause, or the absolute path of an action's file\n";

static const struct medium *medium = &memory_medium;
static struct area area;
static size_t touches;
static size_t write_percent = 100;
static size_t checks;
static bool timed;
static struct meter meter;

static struct {
	int fd;
	uint64_t sum;
	uint64_t samples;
} watch = { .fd = -1 };

static size_t random_below(size_t limit)
{
	return random() % limit;
}

static size_t pick_random(size_t touch)
{
	return random_below(area.pages);
}

static size_t pick_in_order(size_t touch)
{
	return touch % area.pages;
}

/* Each page once in a round, so that no touch finds it already brought back by another. */
static size_t pick_shuffled(size_t touch)
{
	static uint32_t *order;
	size_t left = area.pages - touch % area.pages, place = random_below(left), index;

	if (!order) {
		order = calloc(area.pages, sizeof(*order));
		if (!order)
			err(1, "shuffling %zu pages", area.pages);
		for (index = 0; index < area.pages; index++)
			order[index] = index;
	}
	index = order[place];
	order[place] = order[left - 1];
	order[left - 1] = index;
	return index;
}

static size_t pick_hot_cold(size_t touch)
{
	size_t index = random_below(area.pages);

	return random_below(100) < HOT_TOUCH_PERCENT ? index - index % HOT_PAGE_SPACING : index;
}

static size_t pick_second_half(size_t touch)
{
	return area.pages / 2 + random_below(area.pages - area.pages / 2);
}

static void touch_page(size_t index, bool write)
{
	uint64_t start = timed ? now_ns() : 0;

	medium->touch(&area, index, write);
	if (timed)
		latency_add(now_ns() - start);
}

static void touch_pages(size_t (*pick)(size_t touch))
{
	size_t interval = touches / WATCH_SAMPLES + 1;

	for (size_t touch = 0; touch < touches; touch++) {
		size_t index = pick(touch);

		if (area.writes[index] != DISCARDED)
			touch_page(index, random_below(100) < write_percent);
		if (watch.fd >= 0 && (touch + 1) % interval == 0) {
			watch.sum += read_counter(watch.fd);
			watch.samples++;
		}
	}
}

static void fill(void)
{
	for (size_t index = 0; index < area.pages; index++) {
		area.writes[index] = 0;
		medium->fill(&area, index);
	}
}

/* Whole pages at random, unread, so that a slow disk's reads do not set the pace. */
static void overwrite(void)
{
	for (size_t touch = 0; touch < touches; touch++) {
		size_t index = pick_random(touch);

		if (area.writes[index] == DISCARDED)
			continue;
		area.writes[index]++;
		medium->fill(&area, index);
	}
}

/* In random order too: a sweep would spare compaction from meeting a place twice. */
static void free_half(void)
{
	size_t live = 0;

	for (size_t index = 0; index < area.pages; index++)
		live += area.writes[index] != DISCARDED;
	for (size_t left = live / 2; left;) {
		size_t index = random_below(area.pages);

		if (area.writes[index] == DISCARDED)
			continue;
		medium->discard(&area, index);
		area.writes[index] = DISCARDED;
		left--;
	}
}

static void run_step(const char *step)
{
	if (!strcmp(step, "fill"))
		fill();
	else if (!strcmp(step, "random"))
		touch_pages(pick_random);
	else if (!strcmp(step, "in-order"))
		touch_pages(pick_in_order);
	else if (!strcmp(step, "shuffled"))
		touch_pages(pick_shuffled);
	else if (!strcmp(step, "hot-cold"))
		touch_pages(pick_hot_cold);
	else if (!strcmp(step, "second-half"))
		touch_pages(pick_second_half);
	else if (!strcmp(step, "overwrite"))
		overwrite();
	else if (!strcmp(step, "free-half"))
		free_half();
	else if (!strcmp(step, "settle"))
		sleep(SETTLE_SECONDS);
	else if (!strcmp(step, "evict"))
		evict_everything();
	else if (!strcmp(step, "pause"))
		await_caller();
	else if (step[0] == '/')
		trigger(step);
	else
		errx(2, "no step \"%s\"\n%s", step, usage);
}

static size_t parse_number(const char *text, size_t limit)
{
	char *end;
	size_t number = strtoul(text, &end, 10);

	if (end == text || *end || number > limit)
		errx(2, "\"%s\" is not a number from 0 to %zu", text, limit);
	return number;
}

static void parse_options(int argc, char **argv)
{
	static const struct option options[] = {
		{ "device", required_argument, NULL, 'd' },
		{ "mib", required_argument, NULL, 'm' },
		{ "touches", required_argument, NULL, 't' },
		{ "writes", required_argument, NULL, 'w' },
		{ "watch", required_argument, NULL, 'W' },
		{ "check", no_argument, NULL, 'c' },
		{ "sample", required_argument, NULL, 's' },
		{ "seed", required_argument, NULL, 'S' },
		{ "latency", no_argument, NULL, 'l' },
		{}
	};
	int option;

	while ((option = getopt_long(argc, argv, "", options, NULL)) != -1) {
		switch (option) {
		case 'd':
			area.device = optarg;
			medium = &device_medium;
			break;
		case 'm':
			area.pages = parse_number(optarg, 1 << 20) * ((1 << 20) / PAGE_BYTES);
			break;
		case 't':
			touches = parse_number(optarg, INT32_MAX);
			break;
		case 'w':
			write_percent = parse_number(optarg, 100);
			break;
		case 'W':
			watch.fd = open(optarg, O_RDONLY);
			if (watch.fd < 0)
				err(1, "%s", optarg);
			break;
		case 'c':
			checks = SIZE_MAX;
			break;
		case 's':
			checks = parse_number(optarg, INT32_MAX);
			break;
		case 'S':
			srandom(parse_number(optarg, INT32_MAX));
			break;
		case 'l':
			timed = true;
			break;
		default:
			errx(2, "%s", usage);
		}
	}
	if (argc - optind < 2)
		errx(2, "%s", usage);
}

static void map_corpus(const char *path)
{
	int fd = open(path, O_RDONLY);
	struct stat status;

	if (fd < 0 || fstat(fd, &status))
		err(1, "%s", path);
	area.corpus_pages = status.st_size / PAGE_BYTES;
	if (!area.corpus_pages)
		errx(1, "%s holds no page", path);
	area.corpus = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
	if (area.corpus == MAP_FAILED)
		err(1, "%s", path);
	close(fd);
}

static void prepare(const char *corpus)
{
	map_corpus(corpus);
	area.pages = area.pages ?: area.corpus_pages;
	touches = touches ?: area.pages;
	checks = checks < area.pages ? checks : area.pages;
	area.writes = calloc(area.pages, sizeof(*area.writes));
	if (!area.writes)
		err(1, "tracking %zu pages", area.pages);
	meter_open(NULL);
	if (timed)
		latency_open(touches);
	/* Before the area exists, so that it is all that can be swapped. */
	if (mlockall(MCL_CURRENT))
		err(1, "locking the corpus in memory");
	medium->open(&area);
}

int main(int argc, char **argv)
{
	parse_options(argc, argv);
	prepare(argv[optind]);

	meter_start(&meter);
	for (int step = optind + 1; step < argc; step++)
		run_step(argv[step]);
	meter_stop(&meter);

	for (size_t check = 0; check < checks; check++)
		medium->check(&area, check * area.pages / checks);

	printf("pages=%zu", area.pages);
	meter_print(&meter);
	if (watch.samples)
		printf(" watched=%" PRIu64, watch.sum / watch.samples);
	latency_print();
	putchar('\n');
	return 0;
}
