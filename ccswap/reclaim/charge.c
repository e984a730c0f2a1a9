// SPDX-License-Identifier: GPL-2.0-only
/*
 * Shrinking one cgroup's part of the pool, when that cgroup is at its limit.
 *
 * The kernel calls the shrinker for each cgroup that it reclaims from. Its count wakes a
 * worker, which is enough as a rule. Its scan waits until memory has come free, and is
 * asked for only if the worker is far behind or the kernel is about to give up.
 */
#include <linux/bitops.h>
#include <linux/bits.h>
#include <linux/container_of.h>
#include <linux/jiffies.h>
#include <linux/limits.h>
#include <linux/list_lru.h>
#include <linux/minmax.h>
#include <linux/pfn.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/swap.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "alloc/pool.h"
#include "ccswap/backing/backing.h"
#include "ccswap/backing/space.h"
#include "ccswap/lib/compat.h"
#include "ccswap/lib/delegate.h"
#include "ccswap/lib/hold.h"
#include "ccswap/lib/memcg.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/owner.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/state.h"
#include "ccswap/store/stream.h"
#include "ccswap/store/table.h"
#include "charge.h"
#include "dense.h"
#include "memory.h"
#include "shrink.h"
#include "writeback.h"

/*
 * With these seeks, a round of reclaim scans count >> priority. So the first count gets a
 * scan in every round, and the second only in the last.
 */
#define SEEKS		4
#define COUNT_NOW	BIT(DEF_PRIORITY)
#define COUNT_LAST	1

/* A scan frees at least so many pages, and takes at most so long. */
#define SCAN_PAGES	SWAP_CLUSTER_MAX
#define SCAN_TIME	HZ

/* In auto, a cgroup at its limit is charged for at most so many times what it has left. */
#define MOST_FOR_ONE_LEFT 7

/* An owner's slack is compacted above one part in so many. */
#define SLACK_PARTS	16

/* What a step is to do. With @uncharge, pages stay in the pool and are charged to no one. */
struct goal {
	struct ccs_reclaim *reclaim;
	struct ccs_owner *owner;
	enum ccs_urgency urgency;
	bool uncharge;
};

static struct ccs_store *store_of(struct goal *goal)
{
	return goal->reclaim->control.store;
}

static bool is_charged(struct goal *goal, struct ccs_entry entry)
{
	return ccs_is_charged_to(&store_of(goal)->owners, goal->owner, entry);
}

static enum ccs_walk find_charged(struct ccs_leaf *leaf, u32 window, void *arg)
{
	struct goal *goal = arg;
	u64 slots;

	if (ccs_leaf_lacks(leaf, goal->owner->id))
		return CCS_WALK_NEXT_LEAF;
	for (slots = ccs_leaf_owned(leaf, window, goal->owner->id); slots; slots &= slots - 1)
		if (is_charged(goal, *ccs_leaf_entry(leaf, window + __ffs64(slots))))
			return CCS_WALK_STOP;
	return CCS_WALK_NEXT_WINDOW;
}

/* A module cannot lift a page's charge, so the objects move to other pages. */
static bool uncharge_window(struct goal *goal)
{
	u32 window = READ_ONCE(goal->owner->to_uncharged), slot;
	struct ccs_store *store = store_of(goal);
	struct ccs_stream *stream;
	struct ccs_leaf *leaf;
	int err = 0;

	if (!ccs_table_walk(&store->table, CCS_MARK_POOLED, &window, find_charged, goal)) {
		window = 0;
		if (!ccs_table_walk(&store->table, CCS_MARK_POOLED, &window, find_charged, goal))
			return false;
	}
	WRITE_ONCE(goal->owner->to_uncharged, window);

	stream = ccs_stream_get();
	leaf = ccs_table_lock(&store->table, window);
	for (slot = window; leaf && !err && slot < window + CCS_WINDOW; slot++)
		if (is_charged(goal, *ccs_leaf_entry(leaf, slot)))
			err = ccs_state_transfer(store, leaf, slot, goal->owner->uncharged,
						 stream->packed);
	ccs_table_unlock(&store->table, window, leaf);
	ccs_stream_put();
	return !err;
}

static bool has_slack(struct ccs_pool *pool, struct ccs_account *account)
{
	u64 held = ccs_account_held(account);

	return held - min(held, ccs_account_live(pool, account)) > held / SLACK_PARTS;
}

/* Cheapest first. Returns 0, or -ENOSPC if there is no step to take but for writeback. */
static int take_step(void *arg)
{
	struct goal *goal = arg;
	struct ccs_reclaim *reclaim = goal->reclaim;
	struct ccs_pool *pool = store_of(goal)->pool;
	struct ccs_owner *owner = goal->owner;

	if (!READ_ONCE(store_of(goal)->live) || !ccs_account_held(owner->charged))
		return -ENOSPC;
	if (has_slack(pool, owner->charged) && ccs_pool_compact(pool, owner->charged) > 0)
		return 0;
	if (goal->uncharge ? uncharge_window(goal) :
	    goal->urgency >= CCS_SHRINK && ccs_dense_step_for(&reclaim->dense, owner))
		return 0;
	if (!goal->uncharge && goal->urgency >= CCS_EVICT &&
	    ccs_backing_is_sound(reclaim->control.backing))
		ccs_writeback_start_for(reclaim->writeback, owner);
	/* When little is left, that may be a few pages with nothing alive in them. */
	return ccs_account_held(owner->charged) < CCS_SEGMENT_SIZE &&
	       ccs_pool_compact(pool, owner->charged) > 0 ? 0 : -ENOSPC;
}

/* Less than a segment is not worth a write, unless a program would be killed for it. */
static struct goal decide(struct ccs_reclaim *reclaim, struct ccs_owner *owner)
{
	u64 used = ccs_account_live(reclaim->control.store->pool, owner->charged);
	struct goal goal = { reclaim, owner, .uncharge = !ccs_is_charging(&reclaim->control) };

	if (used >= CCS_SEGMENT_SIZE)
		goal.urgency = ccs_decide_for_owner(PFN_DOWN(used), READ_ONCE(owner->left));
	return goal;
}

static void wake_for(struct ccs_reclaim *reclaim, struct ccs_owner *owner)
{
	struct ccs_store *store = reclaim->control.store;

	ccs_owner_mark(&store->owners, owner, CCS_OWNER_SHRINK);
	queue_work(store->wq, &reclaim->charge.work);
}

/* A turn for one owner, since other work may wait for the workqueue's last thread. */
static void charge_workfn(struct work_struct *work)
{
	struct ccs_reclaim *reclaim = container_of(work, struct ccs_reclaim, charge.work);
	struct ccs_store *store = reclaim->control.store;
	struct ccs_owner *owner;
	struct goal goal;
	int steps;

	owner = ccs_owner_take(&store->owners, CCS_OWNER_SHRINK, &reclaim->charge.next_owner);
	for (steps = 0; owner && steps < CCS_SHRINK_STEPS; steps++) {
		goal = decide(reclaim, owner);
		if (take_step(&goal))
			break;
		cond_resched();
	}
	if (steps == CCS_SHRINK_STEPS && goal.uncharge)
		ccs_owner_mark(&store->owners, owner, CCS_OWNER_SHRINK);
	if (owner)
		ccs_owner_put(owner);
	if (ccs_owners_marked(&store->owners, CCS_OWNER_SHRINK))
		queue_work(store->wq, work);
}

static enum lru_status keep_largest(CCS_LRU_WALK_ARGS, void *arg)
{
	struct ccs_owner *owner = container_of(item, struct ccs_owner, lru), **largest = arg;
	u64 most = *largest ? ccs_account_held((*largest)->charged) : 0;

	if (ccs_account_held(owner->charged) > most && ccs_owner_get(owner)) {
		if (*largest)
			ccs_owner_put(*largest);
		*largest = owner;
	}
	return LRU_SKIP;
}

/* A cgroup's list also has the owners of its removed children, whose charges it has inherited. */
static struct ccs_owner *get_largest(struct ccs_reclaim *reclaim, struct shrink_control *sc)
{
	struct ccs_store *store = reclaim->control.store;
	struct ccs_owner *largest = NULL;
	unsigned long all = ULONG_MAX;

	/* A device that is being made may have no lists yet. Pairs with publish(). */
	if (!smp_load_acquire(&store->live))
		return NULL;
	if (ccs_memcg_unless_root(sc->memcg) && ccs_memcg_is_at_limit(sc->memcg))
		list_lru_walk_one(&store->owners.lru, sc->nid, sc->memcg, keep_largest, &largest,
				  &all);
	return largest;
}

/* @memcg, which has the owner's charges, is at its limit. Returns how urgent that is. */
static enum ccs_urgency note_limit(struct ccs_reclaim *reclaim, struct ccs_owner *owner,
				   struct mem_cgroup *memcg)
{
	struct goal goal;

	WRITE_ONCE(owner->left, ccs_memcg_lru_pages(memcg));
	goal = decide(reclaim, owner);
	if (goal.uncharge || goal.urgency != CCS_IDLE ||
	    has_slack(reclaim->control.store->pool, owner->charged))
		wake_for(reclaim, owner);
	return goal.urgency;
}

/*
 * Before Linux 6.7, reclaim skips all shrinkers while anyone waits to register one. So the
 * writes look too, and in auto they stop charging before nothing is left to reclaim.
 */
bool ccs_should_charge(struct ccs_reclaim *reclaim, struct ccs_owner *owner, u32 slot)
{
	u64 held;

	if (!ccs_is_charging(&reclaim->control))
		return false;
	held = ccs_account_held(owner->charged);
	if (held < CCS_SEGMENT_SIZE)
		return true;
	if (ccs_slot_is_sampled(slot) && ccs_memcg_is_at_limit(owner->memcg))
		note_limit(reclaim, owner, owner->memcg);
	else if (ccs_slot_is_sampled(slot))
		WRITE_ONCE(owner->left, CCS_NOT_AT_LIMIT);
	return READ_ONCE(reclaim->control.charge) == CCS_CHARGE_ON ||
	       PFN_DOWN(held) / MOST_FOR_ONE_LEFT <= READ_ONCE(owner->left);
}

/* Only a cgroup's own tasks are made to wait before the last round. */
static unsigned long charge_count(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct ccs_reclaim *reclaim = ccs_shrinker_data(shrinker);
	struct ccs_owner *owner = get_largest(reclaim, sc);
	enum ccs_urgency urgency;

	if (!owner)
		return 0;
	urgency = note_limit(reclaim, owner, sc->memcg);
	ccs_owner_put(owner);
	if (urgency == CCS_THROTTLE && ccs_memcg_is_current(sc->memcg))
		return COUNT_NOW;
	return !ccs_is_kswapd() && ccs_memcg_excess(sc->memcg) ? COUNT_LAST : 0;
}

/* Take steps until the owner is charged for no more than @held bytes. */
static bool shrink_to(struct goal *goal, u64 held, bool may_wait)
{
	unsigned long deadline = jiffies + SCAN_TIME;

	while (ccs_account_held(goal->owner->charged) > held) {
		if (time_after(jiffies, deadline) || fatal_signal_pending(current))
			return false;
		/* The caller may be starved of CPU, so it only waits; see delegate.h. */
		if (ccs_delegate(store_of(goal)->wq, take_step, goal) &&
		    !(may_wait && ccs_owner_stat(goal->owner, CCS_OWNED_POOLED) &&
		      ccs_writeback_wait(goal->reclaim->writeback)))
			return false;
	}
	return true;
}

/* A cgroup's reclaim takes no notice of what a shrinker returns, only of its usage. */
static unsigned long charge_scan(struct shrinker *shrinker, struct shrink_control *sc)
{
	struct ccs_reclaim *reclaim = ccs_shrinker_data(shrinker);
	struct ccs_owner *owner = get_largest(reclaim, sc);
	struct goal goal;
	u64 before, held;

	/* Once in a round is enough. */
	sc->nr_scanned = 2 * COUNT_NOW;
	if (!owner)
		return 0;
	goal = decide(reclaim, owner);
	goal.urgency = CCS_THROTTLE;
	before = ccs_account_held(owner->charged);
	held = before - min(before, (u64)(ccs_memcg_excess(sc->memcg) + SCAN_PAGES) << PAGE_SHIFT);

	if (!shrink_to(&goal, held, !goal.uncharge && sc->gfp_mask & __GFP_IO) &&
	    READ_ONCE(reclaim->control.charge) == CCS_CHARGE_AUTO && ccs_memcg_excess(sc->memcg)) {
		/* The disk is too slow, and no program is to be killed for that. */
		goal.uncharge = true;
		shrink_to(&goal, held, false);
	}
	held = ccs_account_held(owner->charged);
	ccs_owner_put(owner);
	return PFN_DOWN(before - min(before, held));
}

void ccs_charge_configure(struct ccs_reclaim *reclaim, enum ccs_charge_mode mode)
{
	struct ccs_owner *owner;
	unsigned long id;

	WRITE_ONCE(reclaim->control.charge, mode);
	if (ccs_is_charging(&reclaim->control))
		return;
	rcu_read_lock();
	xa_for_each(&reclaim->control.store->owners.all, id, owner)
		wake_for(reclaim, owner);
	rcu_read_unlock();
}

void ccs_charge_init(struct ccs_charge *charge)
{
	INIT_WORK(&charge->work, charge_workfn);
}

/*
 * The lists need the shrinker's number, and Linux 6.1 gives a module none before it has
 * registered. The shrinker may be called at once, for cgroups that an earlier one marked.
 */
int ccs_charge_start(struct ccs_reclaim *reclaim)
{
	const struct shrinker model = {
		.count_objects = charge_count,
		.scan_objects = charge_scan,
		.batch = 1,
		.seeks = SEEKS,
		.flags = SHRINKER_MEMCG_AWARE,
	};
	struct ccs_store *store = reclaim->control.store;
	char name[sizeof(store->name) + sizeof("-charge")];

	snprintf(name, sizeof(name), "%s-charge", store->name);
	reclaim->charge.shrinker = ccs_shrinker_register(&model, reclaim, name);
	if (!reclaim->charge.shrinker)
		return -ENOMEM;
	ccs_hold(CCS_HOLD_REGISTERED);
	if (!list_lru_init_memcg(&store->owners.lru, reclaim->charge.shrinker))
		return 0;
	ccs_charge_stop(reclaim);
	return -ENOMEM;
}

void ccs_charge_stop(struct ccs_reclaim *reclaim)
{
	ccs_shrinker_unregister(reclaim->charge.shrinker);
	cancel_work_sync(&reclaim->charge.work);
}
