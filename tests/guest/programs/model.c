// SPDX-License-Identifier: GPL-2.0-only
/*
 * Takes random actions on an empty device, and compares it with a shadow copy.
 *
 * Usage: model DEVICE SYSFS-FOLDER SEED STEPS [short-of-memory]
 *
 * The seed fixes the actions, though not what background work does between them.
 * So it goes on past STEPS, up to tenfold, until pages have been in every state
 * and any backing has had its share.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "pattern.h"

/* Across the end of the page table's first leaf, and few enough for actions to collide. */
#define SLOTS		768
#define OFFSET(slot)	((PAGE_WORDS - 512 + (slot)) * PAGE_BYTES)
#define LONGEST_RUN	48
#define LEAST_WRITTEN	(256 * PAGE_BYTES)
#define AUDIT_EVERY	25
/* Hundredths of a second, after which counters that disagree never will agree. */
#define PATIENCE	3000

#define COUNT(array)	(sizeof(array) / sizeof((array)[0]))
#define ANY(array)	((array)[below(COUNT(array))])

struct contents {
	bool stored;
	enum pattern pattern;
	uint64_t seed;
};

struct run {
	size_t first, count;
};

/* Every live page is in one of these. */
static const char *const states[] = {
	"same_pages", "fast_pages", "raw_pages", "dense_pages", "backing_pages",
};

static struct contents shadow[SLOTS];
static char buffer[LONGEST_RUN][PAGE_BYTES] __attribute__((aligned(PAGE_BYTES)));
static int device, folder;
static uint64_t dice, failed_writes;
static bool short_of_memory, backed, limited, dense_is_off, seen_in_state[COUNT(states)];
static char dense_codec[16], step_name[64];

static size_t below(size_t limit)
{
	return next_random(&dice) % limit;
}

static struct run any_run(void)
{
	size_t count = 1 + below(below(2) ? LONGEST_RUN : 4);

	return (struct run){ below(SLOTS - count + 1), count };
}

static void get(const char *name, char *text, size_t size)
{
	int file = openat(folder, name, O_RDONLY);
	ssize_t len = read(file, text, size - 1);

	if (len <= 0)
		err(1, "%s", name);
	text[len - 1] = '\0';
	close(file);
}

/* Returns false if there was no memory for it, and that is to be expected. */
static bool put(const char *name, const char *text)
{
	int file = openat(folder, name, O_WRONLY);
	bool done = write(file, text, strlen(text)) > 0;

	if (!done && !(short_of_memory && errno == ENOMEM))
		err(1, "%s=%s", name, text);
	close(file);
	return done;
}

static bool put_number(const char *name, uint64_t number)
{
	char text[24];

	snprintf(text, sizeof(text), "%" PRIu64, number);
	return put(name, text);
}

static uint64_t counter(const char *name)
{
	char path[64], text[24];

	snprintf(path, sizeof(path), "stats/%s", name);
	get(path, text, sizeof(text));
	return strtoull(text, NULL, 10);
}

static void fetch(struct run run)
{
	ssize_t bytes = run.count * PAGE_BYTES;

	/* A read that leaves the buffer alone must not pass. */
	memset(buffer, 0xa5, bytes);
	if (pread(device, buffer, bytes, OFFSET(run.first)) != bytes)
		err(1, "read of page %zu", run.first);
}

static void check(struct run run)
{
	fetch(run);
	for (size_t i = 0, slot = run.first; i < run.count; i++, slot++)
		pattern_check(buffer[i], shadow[slot].pattern, slot, shadow[slot].seed);
}

static void erase(unsigned long request, struct run run)
{
	uint64_t bytes[] = { OFFSET(run.first), run.count * PAGE_BYTES };

	if (ioctl(device, request, bytes))
		err(1, "erasing from page %zu", run.first);
	memset(&shadow[run.first], 0, run.count * sizeof(*shadow));
}

static void lift_pool_max(void)
{
	if (put("pool_max", "none"))
		limited = false;
}

/* A write that failed may have stored some of its pages. The rest are as they were. */
static void sort_out_refusal(struct run run, struct contents new)
{
	uint64_t page[PAGE_WORDS], failures;

	/* The block layer may have split it, and each part counts. */
	failures = counter("failed_writes") - failed_writes;
	if (failures < 1 || failures > run.count)
		errx(1, "new failed_writes: expected 1 to %zu, got %" PRIu64, run.count, failures);
	failed_writes += failures;
	fetch(run);
	for (size_t i = 0, slot = run.first; i < run.count; i++, slot++) {
		pattern_fill(page, new.pattern, slot, new.seed);
		if (!memcmp(page, buffer[i], PAGE_BYTES))
			shadow[slot] = new;
	}
	check(run);
	/* Reading cannot tell zeros that were stored from an empty slot. */
	if (new.pattern == PATTERN_ZERO)
		erase(BLKDISCARD, run);
}

static void do_write(void)
{
	static const enum pattern patterns[] = {
		PATTERN_ZERO, PATTERN_SAME, PATTERN_ALMOST_SAME, PATTERN_SPARSE, PATTERN_SPARSE,
		PATTERN_RANDOM, PATTERN_RAMP, PATTERN_KIN, PATTERN_KIN, PATTERN_TWIN,
		PATTERN_LINKED, PATTERN_LINKED,
	};
	struct run run = any_run();
	struct contents new = { .stored = true, .pattern = ANY(patterns) };
	ssize_t bytes = run.count * PAGE_BYTES;

	new.seed = next_random(&dice);
	for (size_t i = 0; i < run.count; i++)
		pattern_fill(buffer[i], new.pattern, run.first + i, new.seed);
	if (pwrite(device, buffer, bytes, OFFSET(run.first)) == bytes) {
		for (size_t i = 0; i < run.count; i++)
			shadow[run.first + i] = new;
	} else if (errno == ENOSPC && ((limited && !backed) || short_of_memory)) {
		sort_out_refusal(run, new);
		lift_pool_max();
	} else {
		err(1, "write of page %zu", run.first);
	}
}

static void do_read(void)
{
	check(any_run());
}

static void do_discard(void)
{
	erase(BLKDISCARD, any_run());
}

static void do_write_zeroes(void)
{
	erase(BLKZEROOUT, any_run());
}

static void do_compact(void)
{
	put("compact", "1");
}

static void do_densify(void)
{
	if (!dense_is_off)
		put("densify", "1");
}

static void do_writeback(void)
{
	if (!backed)
		return;
	if (below(4))
		put_number("writeback", (1 + below(64)) * PAGE_BYTES);
	else
		put("writeback", "all");
}

static void set_compressor(void)
{
	char offer[64], *names[8];
	size_t count = 0;

	get("compressors", offer, sizeof(offer));
	for (char *rest = offer; rest && count < COUNT(names);)
		names[count++] = strsep(&rest, " ");
	put("compressor", names[below(count)]);
}

static void set_dense(void)
{
	bool off = !below(4);

	if (put("dense", off ? "off" : dense_codec))
		dense_is_off = off;
}

static void set_dense_after(void)
{
	put("dense_after", below(2) ? "0" : "1000");
}

static void set_group_pages(void)
{
	put_number("group_pages", 1 + below(16));
}

/* Near enough to start the urgent mover, and to refuse a write now and then. */
static void set_pool_max(void)
{
	limited |= put_number("pool_max", counter("mem_used_bytes") * 9 / 8 + PAGE_BYTES);
}

static const struct action {
	const char *name;
	void (*take)(void);
	size_t weight;
} actions[] = {
	{ "write", do_write, 36 },
	{ "read", do_read, 30 },
	{ "discard", do_discard, 12 },
	{ "write zeroes", do_write_zeroes, 2 },
	{ "compact", do_compact, 3 },
	{ "densify", do_densify, 4 },
	{ "writeback", do_writeback, 5 },
	{ "set compressor", set_compressor, 2 },
	{ "set dense", set_dense, 2 },
	{ "set dense_after", set_dense_after, 3 },
	{ "set group_pages", set_group_pages, 3 },
	{ "set pool_max", set_pool_max, 2 },
	{ "lift pool_max", lift_pool_max, 1 },
};

static const struct action *any_action(void)
{
	const struct action *action = actions;
	size_t total = 0;

	for (size_t i = 0; i < COUNT(actions); i++)
		total += actions[i].weight;
	for (size_t pick = below(total); pick >= action->weight; action++)
		pick -= action->weight;
	return action;
}

static uint64_t sum_of_states(const char *unused)
{
	uint64_t sum = 0;

	(void)unused;
	for (size_t i = 0; i < COUNT(states); i++) {
		uint64_t pages = counter(states[i]);

		seen_in_state[i] |= pages > 0;
		sum += pages;
	}
	return sum;
}

/* Counters are not read in one instant, and a page may move in between. */
static void expect(uint64_t (*measure)(const char *name), const char *name, uint64_t expected)
{
	uint64_t actual;

	for (int tries = 0; (actual = measure(name)) != expected; tries++) {
		if (tries == PATIENCE)
			errx(1, "%s: expected %" PRIu64 ", got %" PRIu64, name, expected, actual);
		usleep(10000);
	}
}

static void audit(void)
{
	uint64_t live = 0, same = 0;

	for (size_t slot = 0; slot < SLOTS; slot++) {
		live += shadow[slot].stored;
		same += shadow[slot].stored && shadow[slot].pattern <= PATTERN_SAME;
	}
	expect(counter, "stored_bytes", live * PAGE_BYTES);
	expect(counter, "same_pages", same);
	expect(sum_of_states, "pages in all states", live);
	expect(counter, "failed_writes", failed_writes);
	expect(counter, "failed_reads", 0);
	expect(counter, "backing_errors", 0);
	expect(counter, "checksum_errors", 0);
}

static uint64_t counter_once_compact(const char *name)
{
	do_compact();
	return counter(name);
}

/* Names a counter that has yet to show that the run got anywhere, if there is one. */
static const char *untried(void)
{
	if (backed && counter("backing_written_bytes") < LEAST_WRITTEN)
		return "backing_written_bytes";
	for (size_t i = 0; i < COUNT(states); i++)
		if (!seen_in_state[i] && (backed || strcmp(states[i], "backing_pages")))
			return states[i];
	return NULL;
}

static void check_all_and_empty(void)
{
	for (size_t slot = 0; slot < SLOTS; slot += LONGEST_RUN)
		check((struct run){ slot, LONGEST_RUN });
	erase(BLKDISCARD, (struct run){ 0, SLOTS });
	audit();
	expect(counter, "compressed_bytes", 0);
	expect(counter, "backing_used_bytes", 0);
	expect(counter_once_compact, "mem_used_bytes", 0);
	if (untried())
		errx(1, "%s: too few during the run", untried());
}

static void say_where(int status, void *seed)
{
	if (status)
		warnx("that was with seed %s, %s", (char *)seed, step_name);
}

int main(int argc, char **argv)
{
	char backing[256];
	long steps;

	if (argc < 5)
		errx(2, "usage: model DEVICE SYSFS-FOLDER SEED STEPS [short-of-memory]");
	device = open(argv[1], O_RDWR | O_DIRECT);
	folder = open(argv[2], O_DIRECTORY);
	if (device < 0 || folder < 0)
		err(1, "%s", argv[device < 0 ? 1 : 2]);
	dice = strtoull(argv[3], NULL, 0);
	steps = atol(argv[4]);
	short_of_memory = argc > 5;
	get("dense", dense_codec, sizeof(dense_codec));
	get("backing", backing, sizeof(backing));
	backed = strcmp(backing, "none");
	on_exit(say_where, argv[3]);

	for (long step = 1; step <= steps || (step <= 10 * steps && untried()); step++) {
		const struct action *action = any_action();

		snprintf(step_name, sizeof(step_name), "at step %ld: %s", step, action->name);
		action->take();
		if (step % AUDIT_EVERY == 0)
			audit();
	}
	strcpy(step_name, "after the last step");
	check_all_and_empty();
	return 0;
}
