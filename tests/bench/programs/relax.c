// SPDX-License-Identifier: GPL-2.0-only
/* Jacobi relaxation of a square plate that starts at random whole degrees. */

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SWEEPS 2
#define DEGREES 100
#define MAX_SIDE 65536

/* In place, so the old values of two rows are kept aside. */
static void sweep(double *plate, size_t side, double *above, double *here)
{
	memcpy(here, plate, side * sizeof(*plate));
	for (double *row = plate + side; row < plate + (side - 1) * side; row += side) {
		double *spare = above;

		above = here;
		here = memcpy(spare, row, side * sizeof(*row));
		for (size_t x = 1; x < side - 1; x++)
			row[x] = (above[x] + here[x - 1] + here[x + 1] + row[x + side]) / 4;
	}
}

int main(int argc, char **argv)
{
	size_t side = argc == 2 ? strtoul(argv[1], NULL, 10) : 0;
	double *plate, *spare_rows, diagonal = 0;
	unsigned long long seed = 1;

	if (side < 3 || side > MAX_SIDE)
		errx(2, "usage: relax SIDE, from 3 to %d", MAX_SIDE);
	plate = calloc(side * side, sizeof(*plate));
	spare_rows = calloc(2 * side, sizeof(*plate));
	if (!plate || !spare_rows)
		err(1, "a plate of %zu cells a side", side);

	for (size_t cell = 0; cell < side * side; cell++) {
		seed = seed * 6364136223846793005ULL + 1;
		plate[cell] = (int)(seed >> 33) % DEGREES;
	}
	for (int round = 0; round < SWEEPS; round++)
		sweep(plate, side, spare_rows, spare_rows + side);
	for (size_t x = 0; x < side; x++)
		diagonal += plate[x * side + x];
	printf("%.17g\n", diagonal);
	return 0;
}
