// SPDX-License-Identifier: GPL-2.0-only
/* The watch command. It runs for days, so unlike the others it frees all that it takes. */
#include <err.h>
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "device.h"
#include "plot.h"
#include "snapshot.h"
#include "system.h"
#include "terminal.h"
#include "text.h"

struct view {
	struct terminal terminal;
	struct snapshot shot;
	bool present, is_cache;
	double taken_at;
	double rates[NR_FIGURES];	/* in a second; NAN until there are two snapshots */
};

static void refresh(struct view *view, int id)
{
	struct snapshot before = view->shot;
	bool was_present = view->present;
	double since = view->taken_at;

	view->present = snapshot_take(&view->shot, id);
	view->is_cache = device_is_cache(id);
	view->taken_at = system_seconds();
	for (int figure = 0; figure < NR_FIGURES; figure++) {
		uint64_t old = before.figures[figure], new = view->shot.figures[figure];

		/* A counter falls when the device has been made anew. */
		if (!was_present || new == UNKNOWN || new < old)
			view->rates[figure] = NAN;
		else
			view->rates[figure] = (new - old) / (view->taken_at - since);
	}
}

static double figure_of(const struct view *view, enum figure figure)
{
	return view->shot.figures[figure] == UNKNOWN ? NAN : (double)view->shot.figures[figure];
}

#define SIZE_OF(view, figure)	SIZE_TEXT(figure_of(view, figure))
#define COUNT_OF(view, figure)	COUNT_TEXT(figure_of(view, figure))

static void draw_summary(struct view *view)
{
	char *backing = device_backing(view->shot.id), ratio[48] = "";

	if (!isnan(snapshot_ratio(&view->shot)))
		snprintf(ratio, sizeof(ratio), ", %.2f times less", snapshot_ratio(&view->shot));
	terminal_line(&view->terminal, "ccswap%d (q quits)   %s %s", view->shot.id,
		      view->is_cache ? "a cache of" : "compressed swap; its disk is",
		      backing ?: "none");
	terminal_line(&view->terminal, "%s %s of %s. The %s in RAM takes %s%s.",
		      SIZE_OF(view, FIG_STORED), view->is_cache ? "cached" : "stored",
		      SIZE_OF(view, FIG_SIZE), SIZE_OF(view, FIG_IN_RAM),
		      SIZE_OF(view, FIG_IN_RAM_COST), ratio);
	free(backing);
}

static void draw_tiers(struct view *view)
{
	static const char *const names[] = {
		"one repeated value", "compressed quickly", "not compressed", "compressed tightly",
		"on the disk"
	};
	char label[48];

	/* A cache has no tier on its backing. */
	for (size_t i = 0; i < COUNT(names) - view->is_cache; i++) {
		snprintf(label, sizeof(label), "%-19s%7s  ", names[i], SIZE_OF(view, FIG_SAME + i));
		plot_bar(&view->terminal, label,
			 snapshot_quotient(&view->shot, FIG_SAME + i, FIG_STORED));
	}
}

static void draw_rates(struct view *view)
{
	const double *rates = view->rates;
	struct terminal *terminal = &view->terminal;

	terminal_line(terminal, "Each second:%6s pages came from RAM, each sparing a disk read",
		      COUNT_TEXT(rates[FIG_PROFIT]));
	terminal_line(terminal, "%18s came from RAM, and without ccswap would never have left",
		      COUNT_TEXT(rates[FIG_EXPENSE]));
	terminal_line(terminal, "%18s came from the disk, which read %s and wrote %s",
		      COUNT_TEXT(rates[FIG_MISSES]), SIZE_TEXT(rates[FIG_DISK_READ]),
		      SIZE_TEXT(rates[FIG_DISK_WRITTEN]));
	terminal_line(terminal, "%18s went straight to the disk, as not worth keeping in RAM",
		      SIZE_TEXT(rates[FIG_BYPASSED]));
	if (figure_of(view, FIG_ERRORS) > 0)
		terminal_line(&view->terminal,
			      "FAILED: %s reads, %s writes; the disk erred %s times, and corrupted %s",
			      COUNT_OF(view, FIG_FAILED_READS), COUNT_OF(view, FIG_FAILED_WRITES),
			      COUNT_OF(view, FIG_DISK_ERRORS), COUNT_OF(view, FIG_CHECKSUM_ERRORS));
	if (snapshot_is_over_budget(&view->shot))
		terminal_line(&view->terminal,
			      "OVER BUDGET: %s written past the write_budget of %s a day",
			      SIZE_OF(view, FIG_OVER_BUDGET), SIZE_OF(view, FIG_WRITE_BUDGET));
}

static void draw(struct view *view)
{
	struct terminal *terminal = &view->terminal;

	terminal_begin(terminal);
	if (view->present) {
		draw_summary(view);
		terminal_line(terminal, " ");
		draw_tiers(view);
		terminal_line(terminal, " ");
		draw_rates(view);
		terminal_line(terminal, " ");
		plot_history(terminal, &view->shot);
	} else {
		terminal_line(terminal, "ccswap%d has gone. Waiting for it to come back; q quits.",
			      view->shot.id);
	}
	terminal_end(terminal);
}

static void follow(int id, double interval)
{
	enum terminal_event event = TERMINAL_TIMEOUT;
	struct view view = {};

	terminal_open(&view.terminal);
	while (event != TERMINAL_QUIT) {
		double left;

		if (event == TERMINAL_TIMEOUT || system_seconds() >= view.taken_at + interval)
			refresh(&view, id);
		draw(&view);
		left = view.taken_at + interval - system_seconds();
		event = terminal_wait(&view.terminal, left > 0 ? left * 1000 : 0);
	}
	terminal_close();
}

int command_watch(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "interval", required_argument, NULL, 'n' },
		{}
	};
	double interval = 1;
	int option, id;

	while ((option = getopt_long(argc, argv, ":hn:", options, NULL)) != -1) {
		if (option != 'n')
			usage_option(option, argv);
		interval = interval_option(optarg);
	}
	id = optional_device(argc, argv);
	if (!terminal_is_usable())
		errx(EXIT_FAILURE, "watch needs a terminal to draw on; try status or metrics");
	if (id < 0)
		id = device_next(0);
	if (id < 0)
		errx(EXIT_FAILURE, "there is no device; run: sudo ccswapctl up");
	follow(id, interval);
	return EXIT_SUCCESS;
}
