/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_QUEUE_H
#define CCS_QUEUE_H

struct ccs_device;

/* Makes dev->disk, not yet added. */
int ccs_queue_init(struct ccs_device *dev);
void ccs_queue_exit(struct ccs_device *dev);

#endif
