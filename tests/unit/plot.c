// SPDX-License-Identifier: GPL-2.0-only
/* Prints an SVG of the target and the hits over a simulated run that changes phase. */
#include <stdio.h>

#include "sim/sim.h"

#define LEFT	50
#define WIDTH	720
#define HEIGHT	150
#define SIZES	200	/* where each panel's axis lies */
#define HITS	400

static const struct result *result;

static int x_of(u32 sample)
{
	return LEFT + WIDTH * sample / (result->count - 1);
}

static void label(int x, int y, const char *colour, const char *words)
{
	printf("<text x='%d' y='%d' fill='%s'>%s</text>\n", x, y, colour, words);
}

static u32 field(u32 sample, size_t offset)
{
	return *(const u32 *)((const char *)&result->samples[sample] + offset);
}

static void curve(int axis, int place, const char *name, const char *colour, size_t offset)
{
	u32 i;

	label(LEFT + 250 + 110 * place, axis - HEIGHT - 6, colour, name);
	printf("<polyline fill='none' stroke='%s' stroke-width='1.5' points='", colour);
	for (i = 1; i < result->count; i++)
		printf("%d,%d ", x_of(i), axis - (axis == SIZES ? HEIGHT * field(i, offset) / RAM :
		       HEIGHT * (field(i, offset) - field(i - 1, offset)) / SAMPLE_TOUCHES));
	puts("'/>");
}

static void panel(int axis, const char *title)
{
	int i;

	label(LEFT, axis - HEIGHT - 6, "black", title);
	label(8, axis - HEIGHT + 8, "black", "100%");
	label(24, axis, "black", "0%");
	for (i = 0; i < 4; i++)
		printf("<path d='M%d %dv%dH%d' fill='none' stroke='#bbb'/>\n",
		       x_of(result->phase_start[i]), axis - HEIGHT, HEIGHT, LEFT + WIDTH);
}

int main(void)
{
	static const char *const phases[] = {
		"a small program", "a large program", "files", "the small one again",
	};
	int i;

	result = simulate(&changing, (struct rule){ ADAPTIVE });
	puts("<svg xmlns='http://www.w3.org/2000/svg' width='790' height='430'");
	puts(" font-family='sans-serif' font-size='13'>");
	puts("<rect width='790' height='430' fill='white'/>");
	for (i = 0; i < 4; i++)
		label(x_of(result->phase_start[i]) + 4, 18, "black", phases[i]);
	panel(SIZES, "Share of RAM");
	curve(SIZES, 0, "pool", "#999999", offsetof(struct sample, pool));
	curve(SIZES, 1, "target", "#0072b2", offsetof(struct sample, target));
	panel(HITS, "Share of touches");
	curve(HITS, 0, "expense hits", "#e69f00", offsetof(struct sample, expense));
	curve(HITS, 1, "profit hits", "#009e73", offsetof(struct sample, profit));
	curve(HITS, 2, "misses", "#d55e00", offsetof(struct sample, misses));
	curve(HITS, 3, "file refaults", "#cc79a7", offsetof(struct sample, refaults));
	label(LEFT, HITS + 20, "black", "Simulated. Touches run from left to right.");
	puts("</svg>");
	return 0;
}
