/* SPDX-License-Identifier: GPL-2.0-only */
/* What each cgroup has in all the devices together. */
#ifndef CTL_CGROUPS_H
#define CTL_CGROUPS_H

#include <stddef.h>
#include <stdint.h>

/* As the module lists them. All are in bytes here, but for the faults, which are pages. */
enum share {
	SHARE_STORED, SHARE_RAM_USED, SHARE_CHARGED, SHARE_ON_DISK, SHARE_DISK_USED, SHARE_FAULTS,
	NR_SHARES
};

/* The path of those that are not found, because they were removed or are out of sight. */
#define CGROUP_GONE	"(removed)"

struct cgroup {
	char *path;	/* its maker's text */
	uint64_t shares[NR_SHARES];
};

/* In order of path, each of which comes once. */
struct cgroups {
	struct cgroup *each;
	size_t count;
};

/* Each path is as @escape returns it. */
struct cgroups cgroups_take(char *(*escape)(const char *text));
void cgroups_free(struct cgroups cgroups);

/* NULL if it is not there. */
const struct cgroup *cgroups_find(struct cgroups cgroups, const char *path);

#endif
