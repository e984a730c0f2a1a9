// SPDX-License-Identifier: GPL-2.0-only
/* Making a store, and taking it apart. */
#include <linux/container_of.h>
#include <linux/cpumask.h>
#include <linux/percpu.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "age.h"
#include "ccswap/lib/ram.h"
#include "entry.h"
#include "history.h"
#include "owner.h"
#include "setup.h"
#include "state.h"
#include "stats.h"
#include "table.h"

/* Leaves in one turn of the sweep. Reclaim may be waiting for the workqueue's only thread. */
#define SWEEP_LEAVES	64

struct sweep {
	struct ccs_store *store;
	unsigned int leaves;
};

static enum ccs_walk sweep_leaf(struct ccs_leaf *leaf, u32 first, void *arg)
{
	struct sweep *sweep = arg;
	struct ccs_store *store = sweep->store;
	u32 horizon = ccs_age_horizon(&store->ages), slot;

	if (sweep->leaves++ == SWEEP_LEAVES)
		return CCS_WALK_STOP;
	for (slot = first; slot < first + CCS_LEAF_SLOTS; slot++) {
		struct ccs_entry entry = *ccs_leaf_entry(leaf, slot);

		if (!ccs_has_age(entry) || !ccs_age_reached(&store->ages, entry, horizon))
			continue;
		entry.epoch = horizon;
		ccs_state_amend(store, leaf, slot, entry);
	}
	return CCS_WALK_NEXT_LEAF;
}

/* If this comes too late, old pages pass for young. Nothing worse happens. */
static void sweep_workfn(struct work_struct *work)
{
	struct ccs_store *store = container_of(work, struct ccs_store, ages.sweep);
	struct ccs_ages *ages = &store->ages;
	struct sweep sweep = { store };

	if (!ages->sweep_hand)
		WRITE_ONCE(ages->sweep_due, false);
	if (!ccs_table_walk(&store->table, CCS_ANY_WINDOW, &ages->sweep_hand, sweep_leaf, &sweep))
		ages->sweep_hand = 0;
	if (ages->sweep_hand || READ_ONCE(ages->sweep_due))
		queue_work(store->wq, work);
}

int ccs_store_init(struct ccs_store *store, const struct ccs_allocator *allocator,
		   struct ccs_observer *observer, int id)
{
	snprintf(store->name, sizeof(store->name), "ccswap%d", id);
	store->observer = observer;
	ccs_table_init(&store->table);
	store->wq = alloc_workqueue("%s", WQ_UNBOUND | WQ_MEM_RECLAIM, 0, store->name);
	store->stats = alloc_percpu(struct ccs_stats);
	store->pool = ccs_pool_create(allocator, ccs_state_evict, store);
	if (!store->wq || !store->stats || !store->pool)
		return -ENOMEM;
	return ccs_owners_init(&store->owners, store->pool) ?:
	       ccs_ages_init(&store->ages, observer, store->wq, sweep_workfn) ?:
	       ccs_history_init(&store->history, &store->ages, store->stats, observer);
}

void ccs_store_exit(struct ccs_store *store)
{
	if (store->wq)
		destroy_workqueue(store->wq);
	xa_destroy(&store->table.leaves);
	ccs_history_exit(&store->history);
	ccs_ages_exit(&store->ages);
	ccs_owners_exit(&store->owners);
	ccs_pool_destroy(store->pool);
	free_percpu(store->stats);
}

u64 ccs_store_fixed_bytes(struct ccs_store *store)
{
	return ccs_footprint(store->pool, store->pool->ops->size) + CCS_RESERVE_PAGES * PAGE_SIZE +
	       num_possible_cpus() * (sizeof(*store->stats) + sizeof(*store->ages.census));
}
