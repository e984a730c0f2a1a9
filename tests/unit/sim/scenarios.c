// SPDX-License-Identifier: GPL-2.0-only
/* The workloads. Each fills its regions, then touches them; a fourth of the touches write. */
#include "sim.h"

/* As on a machine of 256 MiB, of which the kernel keeps about 30. */
#define MIB(n)		((n) * RAM / 226)
#define LONG		(SAMPLE_TOUCHES * 48)

#define RANDOM(r, n)	{ .region = r, .share = n }
#define IN_ORDER(r, n)	{ .region = r, .share = n, .in_order = true }

const struct scenario small_random = {
	"320 MiB at random",
	.regions = { { MIB(320) } },
	.phases = { { LONG, { RANDOM(0, 1) } } },
};

const struct scenario large_random = {
	"600 MiB at random",
	.regions = { { MIB(600) } },
	.phases = { { LONG, { RANDOM(0, 1) } } },
};

const struct scenario half_dead = {
	"800 MiB, half dead",
	.regions = { { MIB(400) }, { MIB(400) } },
	.phases = { { LONG, { RANDOM(1, 1) } } },
};

const struct scenario hot_fifth = {
	"1,000 MiB, a fifth hot",
	.regions = { { MIB(1000) } },
	.phases = { { LONG, { { .share = 9, .stride = 5 }, RANDOM(0, 1) } } },
};

const struct scenario long_scan = {
	"1,000 MiB in order",
	.regions = { { MIB(1000) } },
	.phases = { { 2 * LONG, { IN_ORDER(0, 1) } } },
};

const struct scenario noise = {
	"300 MiB incompressible",
	.regions = { { MIB(300), NOISE } },
	.phases = { { LONG, { RANDOM(0, 1) } } },
};

const struct scenario beside_noise = {
	"beside an incompressible scan",
	.regions = { { MIB(250) }, { MIB(600), NOISE } },
	.phases = { { LONG, { RANDOM(0, 3), IN_ORDER(1, 1) } } },
};

const struct scenario cyclic_scan = {
	"a cyclic scan",
	.regions = { { MIB(1200) } },
	.phases = { { 2 * LONG, { IN_ORDER(0, 1) } } },
};

const struct scenario dead_and_files = {
	"dead pages and files",
	.regions = { { MIB(600) }, { MIB(190), FILE_DATA } },
	.phases = { { LONG, { RANDOM(1, 1) } } },
};

/* Nothing of the second region is read until all of it has been written, and a while more. */
const struct scenario late_hits = {
	"a new area with late hits",
	.regions = { { MIB(1000) }, { MIB(450), .born = 1 } },
	.phases = {
		{ LONG / 4, { RANDOM(0, 1) } },
		{ LONG / 4, { RANDOM(0, 1) } },
		{ LONG, { RANDOM(1, 1) } },
	},
};

const struct scenario flood = {
	"a new area that floods",
	.regions = { { MIB(500) }, { MIB(1500), .born = 1 } },
	.phases = { { LONG / 2, { RANDOM(0, 1) } }, { LONG, { RANDOM(0, 1) } } },
};

const struct scenario changing = {
	"changing phases",
	.regions = { { MIB(280) }, { MIB(600), .born = 1 }, { MIB(190), FILE_DATA, 2 } },
	.phases = {
		{ LONG, { RANDOM(0, 1) } },
		{ LONG, { RANDOM(1, 1) } },
		{ LONG, { RANDOM(2, 1) } },
		{ LONG, { RANDOM(0, 1) } },
	},
};
