// SPDX-License-Identifier: GPL-2.0-only
/* Putting the parts of reclaim together, and taking them apart. */
#include <linux/container_of.h>
#include <linux/workqueue.h>

#include "attach.h"
#include "ccswap/store/event.h"
#include "ccswap/store/slot.h"
#include "charge.h"
#include "compact.h"
#include "dense.h"
#include "drop.h"
#include "hibernate.h"
#include "idle.h"
#include "oom.h"
#include "planner.h"
#include "reserve.h"
#include "setup.h"
#include "shrink.h"
#include "shrinker.h"
#include "writeback.h"

static void observe_store(struct ccs_observer *observer, enum ccs_store_event event)
{
	struct ccs_reclaim *reclaim = container_of(observer, struct ccs_reclaim, observer);

	switch (event) {
	case CCS_PAGE_FREED:
		ccs_compact_note_free(&reclaim->compact);
		break;
	case CCS_GROUP_MOSTLY_DEAD:
		ccs_dense_note(&reclaim->dense, CCS_MOSTLY_DEAD_GROUPS);
		fallthrough;
	case CCS_GROUP_HOLEY:
		ccs_dense_note(&reclaim->dense, CCS_HOLEY_GROUPS);
		break;
	case CCS_EPOCH_OPENED:
		ccs_idle_note_epoch(&reclaim->dense.idle);
		fallthrough;
	case CCS_HISTORY_GREW:
		ccs_planner_start(&reclaim->planner);
		break;
	}
}

int ccs_reclaim_init(struct ccs_reclaim *reclaim, struct ccs_store *store)
{
	reclaim->control.store = store;
	INIT_WORK(&reclaim->control.work, ccs_shrink_workfn);
	reclaim->observer.notify = observe_store;
	ccs_planner_init(&reclaim->planner, &reclaim->control);
	ccs_compact_init(&reclaim->compact, store, &reclaim->dense.idle);
	ccs_drop_init(&reclaim->drop, store);
	ccs_charge_init(&reclaim->charge);
	ccs_reserve_init(&reclaim->reserve, &reclaim->control);
	ccs_detach_init(&reclaim->detach);
	return ccs_dense_init(&reclaim->dense, &reclaim->control);
}

int ccs_reclaim_add_writeback(struct ccs_reclaim *reclaim, struct ccs_backing *backing,
			      void (*progress_fn)(void *arg), void *progress_arg)
{
	reclaim->control.backing = backing;
	reclaim->writeback = ccs_writeback_create(&reclaim->dense, progress_fn, progress_arg);
	return reclaim->writeback ? 0 : -ENOMEM;
}

int ccs_reclaim_start(struct ccs_reclaim *reclaim)
{
	struct ccs_backing *backing = reclaim->control.backing;
	int err = ccs_idle_start(&reclaim->dense.idle);

	if (err)
		return err;
	if (backing)
		WRITE_ONCE(backing->log.health.freezable, reclaim->dense.idle.thread);
	err = ccs_shrinker_start(reclaim);
	if (err)
		goto stop_idle;
	err = ccs_charge_start(reclaim);
	if (err)
		goto stop_shrinker;
	ccs_oom_register(reclaim);
	ccs_hibernate_watch(reclaim);
	return 0;

stop_shrinker:
	ccs_shrinker_stop(reclaim);
	cancel_work_sync(&reclaim->control.work);
stop_idle:
	ccs_idle_stop(&reclaim->dense.idle);
	return err;
}

/* If the worker is woken after this, it finds the store not live. */
void ccs_reclaim_stop(struct ccs_reclaim *reclaim)
{
	ccs_hibernate_unwatch(reclaim);
	ccs_charge_stop(reclaim);
	flush_work(&reclaim->detach.action.work);
	if (reclaim->writeback)
		ccs_writeback_stop(reclaim->writeback);
	ccs_oom_unregister(reclaim);
	ccs_shrinker_stop(reclaim);
	cancel_work_sync(&reclaim->control.work);
	ccs_idle_stop(&reclaim->dense.idle);
}

void ccs_reclaim_drain(struct ccs_reclaim *reclaim)
{
	ccs_dense_drain(&reclaim->dense);
	ccs_slots_free_all(reclaim->control.store);
	ccs_compact_stop(&reclaim->compact);
	ccs_reserve_stop(&reclaim->reserve);
	drain_workqueue(reclaim->control.store->wq);
}

void ccs_reclaim_remove_writeback(struct ccs_reclaim *reclaim)
{
	if (reclaim->writeback)
		ccs_writeback_destroy(reclaim->writeback);
	reclaim->writeback = NULL;
	reclaim->control.backing = NULL;
}

void ccs_reclaim_exit(struct ccs_reclaim *reclaim)
{
	ccs_dense_exit(&reclaim->dense);
}
