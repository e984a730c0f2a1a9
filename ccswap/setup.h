/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_SETUP_H
#define CCS_SETUP_H

#include "device.h"
#include "settings.h"

/* These sleep. A failure has logged one line that says why. */
struct ccs_device *ccs_device_create(int major, int id, const struct ccs_settings *set);

/*
 * Shut out new users. Returns -EBUSY if there is one already, -EIO if the backing leaves a
 * write unanswered, or -EINTR; and then nothing has changed. Logs nothing of its own.
 */
int ccs_device_retire(struct ccs_device *dev);

/* No one may have the device open. */
void ccs_device_destroy(struct ccs_device *dev);

#endif
