/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_HIBERNATE_H
#define CCS_HIBERNATE_H

#include <linux/types.h>

struct ccs_device;
struct request;

int ccs_hibernate_init(void);
void ccs_hibernate_exit(void);

void ccs_hibernate_watch(struct ccs_device *dev);
void ccs_hibernate_unwatch(struct ccs_device *dev);
void ccs_hibernate_reclaiming(struct ccs_device *dev, gfp_t gfp);
bool ccs_is_hibernation_image(struct ccs_device *dev, struct request *write);

#endif
