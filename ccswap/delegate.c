// SPDX-License-Identifier: GPL-2.0-only
#include <linux/container_of.h>
#include <linux/workqueue.h>

#include "delegate.h"
#include "device.h"

struct call {
	struct work_struct work;
	struct ccs_device *dev;
	int (*fn)(struct ccs_device *dev, void *arg);
	void *arg;
	int result;
};

static void delegated_call(struct work_struct *work)
{
	struct call *call = container_of(work, struct call, work);

	call->result = call->fn(call->dev, call->arg);
}

int ccs_delegate(struct ccs_device *dev, int (*fn)(struct ccs_device *dev, void *arg), void *arg)
{
	struct call call = { .dev = dev, .fn = fn, .arg = arg };

	INIT_WORK_ONSTACK(&call.work, delegated_call);
	queue_work(dev->wq, &call.work);
	flush_work(&call.work);
	destroy_work_on_stack(&call.work);
	return call.result;
}
