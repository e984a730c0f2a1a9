// SPDX-License-Identifier: GPL-2.0-only
/*
 * Occupies every idle unbound worker until it is unloaded. If no thread can be
 * started either, each workqueue is left with its rescuer, as at the lowest memory.
 */
#include <linux/module.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

static struct work_struct works[128];
static struct workqueue_struct *wq;
static DECLARE_WAIT_QUEUE_HEAD(unloading);
static bool over;

static void occupy(struct work_struct *work)
{
	wait_event_idle(unloading, READ_ONCE(over));
}

static int __init busy_init(void)
{
	int i;

	wq = alloc_workqueue("busy", WQ_UNBOUND, 0);
	if (!wq)
		return -ENOMEM;
	for (i = 0; i < ARRAY_SIZE(works); i++) {
		INIT_WORK(&works[i], occupy);
		queue_work(wq, &works[i]);
	}
	return 0;
}

static void __exit busy_exit(void)
{
	WRITE_ONCE(over, true);
	wake_up_all(&unloading);
	destroy_workqueue(wq);
}

module_init(busy_init);
module_exit(busy_exit);

MODULE_DESCRIPTION("Occupies the unbound workers");
MODULE_LICENSE("GPL");
