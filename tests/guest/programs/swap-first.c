// SPDX-License-Identifier: GPL-2.0-only
/*
 * Turns on swap ahead of all other swap, which busybox's swapon cannot.
 *
 * Usage: swap-first DEVICE
 */
#include <err.h>
#include <sys/swap.h>

int main(int argc, char **argv)
{
	if (argc != 2)
		errx(2, "usage: swap-first DEVICE");
	if (swapon(argv[1], SWAP_FLAG_PREFER | 100 << SWAP_FLAG_PRIO_SHIFT))
		err(1, "%s", argv[1]);
	return 0;
}
