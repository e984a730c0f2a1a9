// SPDX-License-Identifier: GPL-2.0-only
#include <err.h>
#include <stdlib.h>
#include <string.h>

#include "device.h"
#include "health.h"
#include "notes.h"
#include "rivals.h"
#include "system.h"
#include "text.h"

static void warn_of_mistakes(int id)
{
	char *mistakes = notes_recall(id);

	if (mistakes)
		warnx("warning: ccswap%d is not up as it was configured:\n%s\n"
		      "Once that is mended, run: sudo systemctl restart %s",
		      id, mistakes, device_is_cache(id) ? "ccswap-cache" : "ccswap");
	free(mistakes);
}

static void warn_of_budget(const struct snapshot *shot)
{
	if (snapshot_is_over_budget(shot))
		warnx("warning: ccswap%d has written %s past its write_budget of %s a day,\n"
		      "in all since it came up, because RAM or pool_max would have run out. If that\n"
		      "keeps growing, raise write_budget or pool_max, or run fewer programs.",
		      shot->id, SIZE_TEXT(shot->figures[FIG_OVER_BUDGET]),
		      SIZE_TEXT(shot->figures[FIG_WRITE_BUDGET]));
}

/* The file lists the schedulers, with the one in use in brackets. */
static void warn_of_scheduler(int id)
{
	char *path = format("/sys/block/ccswap%d/queue/scheduler", id), *list = system_read(path);
	char *rest = list, *name;

	strsep(&rest, "[");
	name = strsep(&rest, "]");
	if (name && strcmp(name, "none"))
		warnx("warning: ccswap%d has the I/O scheduler %s, which only adds delay. Run:\n"
		      "  echo none | sudo tee %s\n"
		      "and add KERNEL!=\"ccswap*\" to the udev rule that sets it.", id, name, path);
	free(list);
	free(path);
}

void health_warn(const struct snapshot *shots, int count)
{
	int highest = DEVICE_NOT_SWAP, id;

	for (int n = 0; n < count; n++) {
		warn_of_mistakes(shots[n].id);
		warn_of_budget(&shots[n]);
		warn_of_scheduler(shots[n].id);
	}
	/* At boot, zram may well be set up after "up" has looked for it. */
	for_each_device(id)
		if (device_priority(id) > highest)
			highest = device_priority(id);
	if (highest != DEVICE_NOT_SWAP)
		rivals_warn(highest);
}
