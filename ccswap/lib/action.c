// SPDX-License-Identifier: GPL-2.0-only
#include <linux/container_of.h>
#include <linux/sched/mm.h>

#include "action.h"

static void action_workfn(struct work_struct *work)
{
	struct ccs_action *action = container_of(work, struct ccs_action, work);
	unsigned int noio = memalloc_noio_save();

	action->err = action->turn(action);
	memalloc_noio_restore(noio);
	complete_all(&action->idle);
}

void ccs_action_init(struct ccs_action *action, int (*turn)(struct ccs_action *action))
{
	action->turn = turn;
	INIT_WORK(&action->work, action_workfn);
	mutex_init(&action->lock);
	init_completion(&action->idle);
	complete_all(&action->idle);
}

int ccs_action_begin(struct ccs_action *action)
{
	if (mutex_lock_interruptible(&action->lock))
		return -EINTR;
	if (wait_for_completion_interruptible(&action->idle)) {
		mutex_unlock(&action->lock);
		return -EINTR;
	}
	action->cancelled = false;
	return 0;
}

void ccs_action_end(struct ccs_action *action)
{
	mutex_unlock(&action->lock);
}

int ccs_action_turn(struct ccs_action *action, struct workqueue_struct *wq)
{
	lockdep_assert_held(&action->lock);
	reinit_completion(&action->idle);
	queue_work(wq, &action->work);
	if (!wait_for_completion_interruptible(&action->idle))
		return action->err;
	WRITE_ONCE(action->cancelled, true);
	return -EINTR;
}
