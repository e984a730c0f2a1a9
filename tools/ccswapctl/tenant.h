/* SPDX-License-Identifier: GPL-2.0-only */
/* The name by which people know a cgroup: that of its container, or of its unit. */
#ifndef CTL_TENANT_H
#define CTL_TENANT_H

/* It is the caller's to free, and is its maker's text. */
char *tenant_name(const char *cgroup_path);

#endif
