// SPDX-License-Identifier: GPL-2.0-only
#include <linux/container_of.h>
#include <linux/workqueue.h>

#include "delegate.h"

struct call {
	struct work_struct work;
	int (*fn)(void *arg);
	void *arg;
	int result;
};

static void delegated_call(struct work_struct *work)
{
	struct call *call = container_of(work, struct call, work);

	call->result = call->fn(call->arg);
}

int ccs_delegate(struct workqueue_struct *wq, int (*fn)(void *arg), void *arg)
{
	struct call call = { .fn = fn, .arg = arg };

	INIT_WORK_ONSTACK(&call.work, delegated_call);
	queue_work(wq, &call.work);
	flush_work(&call.work);
	destroy_work_on_stack(&call.work);
	return call.result;
}
