/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_DELEGATE_H
#define CCS_DELEGATE_H

#include <linux/workqueue.h>

/*
 * Have a worker of @wq call @fn, wait for that, and return its result.
 *
 * Any program may be starved of CPU, by its priority or by its control group. So
 * none may hold a mutex that writes wait for, and work under one is done this way.
 * @fn must be short, and never wait for memory or the disk. Reclaim may call this;
 * the workers of @wq may not.
 */
int ccs_delegate(struct workqueue_struct *wq, int (*fn)(void *arg), void *arg);

#endif
