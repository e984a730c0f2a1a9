// SPDX-License-Identifier: GPL-2.0-only
/* Linux 6.7: the kernel allocates shrinkers. */
#include <linux/mm.h>
#include <linux/shrinker.h>

struct shrinker *probe(void)
{
	return shrinker_alloc(0, "probe");
}
