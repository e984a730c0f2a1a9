// SPDX-License-Identifier: GPL-2.0-only
#include <stdio.h>
#include <string.h>

#include "plot.h"
#include "text.h"

/* The columns left of the plot, and the lines above and below it. */
#define MARGIN		8
#define FRAME_LINES	4
#define LABEL_WIDTH	8
#define EIGHTHS		8

struct glyphs {
	const char *fill[EIGHTHS + 1];
	const char *side, *corner, *floor, *tick, *mark, *arrow;
};

static const struct glyphs ascii = {
	{ " ", ".", ".", ".", ":", ":", ":", "#", "#" }, "|", "+", "-", "+", "!", "^"
};

static const struct glyphs unicode = {
	{ " ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█" },
	"│", "└", "─", "┬", "┊", "▲"
};

/* Room for a line of any glyphs. */
#define LINE_BYTES	(4 * TERMINAL_WIDTH_MAX + 1)

struct plot {
	struct terminal *terminal;
	const struct snapshot *shot;
	const struct glyphs *glyphs;
	int bands, band_width, width, height;
	int mark;		/* the target's column, or -1 */
	uint64_t most;		/* hits in a band */
};

void plot_bar(struct terminal *terminal, const char *label, double share)
{
	int room = terminal->width - (int)strlen(label);
	char bar[LINE_BYTES] = "";
	char *end = bar;

	for (int x = 0; x < room && x < share * room; x++)
		end = stpcpy(end, terminal->utf8 ? "■" : "#");
	terminal_line(terminal, "%s%s", label, bar);
}

/*
 * The target is RAM, and depths are uncompressed, so it reaches as deep as it would
 * hold at the present ratio. Same-filled pages have no depth, and the page table of
 * what is on the backing takes its part of the target first.
 */
static double target_depth(const struct snapshot *shot)
{
	const uint64_t *figures = shot->figures;
	uint64_t cost = figures[FIG_IN_RAM_COST], taken = figures[FIG_RAM_USED] - cost;
	double ratio = 1;

	if (snapshot_ratio(shot) > 0 && figures[FIG_IN_RAM] > figures[FIG_SAME])
		ratio = (double)(figures[FIG_IN_RAM] - figures[FIG_SAME]) / cost;
	return figures[FIG_TARGET] > taken ? (figures[FIG_TARGET] - taken) * ratio : 0;
}

static int column_of(const struct plot *plot, double depth)
{
	uint64_t start = 0;

	for (int band = 0; band < plot->bands; band++) {
		uint64_t end = plot->shot->history[band].end;

		if (depth < end)
			return (band + (depth - start) / (end - start)) * plot->band_width;
		start = end;
	}
	return plot->width - 1;
}

/* Rows count from the bottom. A band with any hits shows. */
static const char *cell(const struct plot *plot, int x, int row)
{
	uint64_t hits = plot->shot->history[x / plot->band_width].hits;
	int top = hits ? (double)hits / plot->most * (plot->height * EIGHTHS - 1) + 1 : 0;
	int fill = top - row * EIGHTHS;

	if (fill <= 0)
		return x == plot->mark ? plot->glyphs->mark : " ";
	return plot->glyphs->fill[fill < EIGHTHS ? fill : EIGHTHS];
}

static void draw_row(const struct plot *plot, int row)
{
	bool is_top = row == plot->height - 1;
	char cells[LINE_BYTES] = "";
	char *end = cells;

	for (int x = 0; x < plot->width; x++)
		end = stpcpy(end, cell(plot, x, row));
	terminal_line(plot->terminal, "%*s %s%s", MARGIN - 2, is_top ? COUNT_TEXT(plot->most) : "",
		      plot->glyphs->side, cells);
}

/* A tick is at the end of a band, and so is its label. */
static void draw_axis(const struct plot *plot)
{
	int step = (LABEL_WIDTH + plot->band_width - 1) / plot->band_width * plot->band_width;
	char axis[LINE_BYTES] = "", labels[LINE_BYTES] = "";
	char *end = axis, *label = labels;

	for (int x = 0; x < plot->width; x++) {
		const char *glyph = plot->glyphs->floor;
		uint64_t depth = plot->shot->history[x / plot->band_width].end;

		if ((x + 1) % step == 0) {
			glyph = plot->glyphs->tick;
			label += sprintf(label, "%*s", step, SIZE_TEXT(depth));
		}
		end = stpcpy(end, x == plot->mark ? plot->glyphs->arrow : glyph);
	}
	terminal_line(plot->terminal, "%*s %s%s", MARGIN - 2, "0", plot->glyphs->corner, axis);
	terminal_line(plot->terminal, "%*s%s", MARGIN, "", labels);
}

void plot_history(struct terminal *terminal, const struct snapshot *shot)
{
	uint64_t target = shot->figures[FIG_TARGET];
	double depth = target_depth(shot);
	struct plot plot = {
		.terminal = terminal,
		.shot = shot,
		.glyphs = terminal->utf8 ? &unicode : &ascii,
		.bands = shot->depths,
		.height = terminal->height - terminal->row - FRAME_LINES,
	};

	if (!plot.bands)
		return;
	plot.band_width = (terminal->width - MARGIN) / plot.bands;
	if (plot.band_width < 1 || plot.height < 1) {
		terminal_line(terminal, "The plot needs a larger window.");
		return;
	}
	plot.width = plot.bands * plot.band_width;
	plot.mark = target == UNKNOWN ? -1 : column_of(&plot, depth);
	for (int band = 0; band < plot.bands; band++)
		if (shot->history[band].hits > plot.most)
			plot.most = shot->history[band].hits;

	terminal_line(terminal,
		      "Pages that came back lately, by how much other memory was used in between:");
	for (int row = plot.height; row--;)
		draw_row(&plot, row);
	draw_axis(&plot);
	if (target != UNKNOWN)
		terminal_line(terminal,
			      "%s RAM catches those to the left. Its target: %s, which holds about %s",
			      plot.glyphs->arrow, SIZE_TEXT(target), SIZE_TEXT(depth));
}
