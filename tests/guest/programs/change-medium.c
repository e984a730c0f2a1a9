// SPDX-License-Identifier: GPL-2.0-only
/* Usage: change-medium LOOP FILE. Puts another file behind a read-only loop device. */
#include <err.h>
#include <fcntl.h>
#include <linux/loop.h>
#include <sys/ioctl.h>

int main(int argc, char **argv)
{
	if (argc != 3)
		errx(2, "usage: change-medium LOOP FILE");
	if (ioctl(open(argv[1], O_RDONLY), LOOP_CHANGE_FD, open(argv[2], O_RDONLY)))
		err(1, "%s", argv[1]);
	return 0;
}
