/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SYSFS_H
#define CCS_SYSFS_H

struct ccs_device;

/* The disk must have been added. */
int ccs_sysfs_init(struct ccs_device *dev);
/* Waits for readers and writers to leave. */
void ccs_sysfs_exit(struct ccs_device *dev);

#endif
