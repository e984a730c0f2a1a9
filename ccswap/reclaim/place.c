// SPDX-License-Identifier: GPL-2.0-only
#include <linux/atomic.h>
#include <linux/percpu.h>

#include "ccswap/backing/backing.h"
#include "ccswap/backing/space.h"
#include "ccswap/policy/decide.h"
#include "ccswap/policy/plan.h"
#include "ccswap/store/costs.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "control.h"
#include "dense.h"
#include "idle.h"
#include "memory.h"
#include "place.h"
#include "send.h"
#include "writeback.h"

/* A CPU wakes the worker after every so many pages. */
#define WAKE_PAGES	64

/* The pool counts as full within this part of its target. */
#define NEARLY		8

/* Enough to keep the disk busy. More would take RAM from pages that are to stay. */
#define BYPASSING_MAX	(2 * CCS_BATCHES * CCS_SEGMENT_SIZE)

/* Shared memory has no key, so this many neighbouring slots stand for an area. */
#define REGION_SHIFT	14

bool ccs_may_write(struct ccs_reclaim *reclaim, unsigned int pages)
{
	struct ccs_control *control = &reclaim->control;
	enum ccs_urgency urgency = ccs_urgency(control);

	/* Among many control groups, reclaim seldom gets round to the shrinker. */
	if (ccs_is_kswapd())
		ccs_note_pressure(reclaim);
	if (likely(urgency == CCS_IDLE))
		return true;
	if (this_cpu_add_return(control->store->stats->crowded, pages) % WAKE_PAGES < pages)
		ccs_control_wake(control);
	return urgency != CCS_THROTTLE ||
	       (!READ_ONCE(control->group_max) && !ccs_has_backing(control->backing));
}

/* @folio may be anything by now, so its mapping is only ever used as a number. */
struct ccs_area *ccs_area_of(struct ccs_reclaim *reclaim, struct folio *folio, u32 slot)
{
	unsigned long key = (slot >> REGION_SHIFT) + 1;

	if (!ccs_plan_in_force(&reclaim->control))
		return NULL;
	/* A wrong answer only credits the wrong area. */
	if (data_race(folio_test_anon(folio)))
		key = (unsigned long)READ_ONCE(folio->mapping) | 1;
	return ccs_area_find(&reclaim->planner.areas, key);
}

/* Whether all of @area's pages bypass the pool, since they do not compress. */
static bool always_bypasses(struct ccs_control *control, struct ccs_area *area)
{
	return ccs_area_is_raw(area) && ccs_backing_is_willing(control->backing);
}

bool ccs_area_must_wait(struct ccs_reclaim *reclaim, struct ccs_area *area)
{
	return atomic_long_read(&reclaim->control.bypassing) > BYPASSING_MAX &&
	       always_bypasses(&reclaim->control, area) &&
	       ccs_sender_has_work(&reclaim->writeback->sender);
}

/* Whether a place in the pool takes credit. */
static bool is_rationed(struct ccs_control *control)
{
	unsigned long target = READ_ONCE(control->plan.target);

	return READ_ONCE(control->plan.ration) &&
	       ccs_pages_used(control->store) >= target - target / NEARLY;
}

/* Returns 0 or -E2BIG. */
static int compress(struct ccs_reclaim *reclaim, struct ccs_encoded *out, struct ccs_stream *stream,
		    u32 slot, const void *page, struct ccs_area *area, bool not_raw)
{
	struct ccs_control *control = &reclaim->control;
	const struct ccs_plan *plan = ccs_plan_in_force(control);
	bool dense = plan && READ_ONCE(plan->dense_in), raw;
	struct ccs_costs *costs = &control->store->costs;
	bool tried;

	/* The sample shows the planner what a codec would have made of the rest. */
	if (out->oldest && plan && READ_ONCE(plan->raw_out) && !not_raw &&
	    !ccs_slot_is_sampled(slot) && !ccs_area_is_raw(area)) {
		ccs_encode(control->store, out, stream, slot, page, CCS_ENCODE_NONE);
		return 0;
	}

	tried = !area || not_raw || ccs_area_try_codec(area);
	ccs_encode(control->store, out, stream, slot, page,
		   !tried ? CCS_ENCODE_RAW : dense ? CCS_ENCODE_DENSE : CCS_ENCODE_FAST);
	raw = out->entry.state == CCS_RAW;
	if (tried && dense)
		ccs_dense_note(&reclaim->dense, CCS_SMALL_GROUPS);
	if (tried && area)
		ccs_area_note_codec(area, !raw);
	if (raw && not_raw)
		return -E2BIG;

	/* The plan needs the size of the pages that come to stay. */
	if (ccs_slot_is_sampled(slot) && !(area && always_bypasses(control, area)))
		ccs_cost_note_size(dense ? &costs->dense.size : &costs->fast.size, out->len, 1,
				   CCS_FAST_WINDOW);
	return 0;
}

int ccs_place_page(struct ccs_reclaim *reclaim, struct ccs_stream *stream, u32 slot,
		   const void *page, struct ccs_area *area, const struct ccs_write *how)
{
	struct ccs_control *control = &reclaim->control;
	struct ccs_encoded new = {};
	bool rationed;
	int err;

	if (ccs_encode_same(&new, page))
		return ccs_slot_write(control->store, slot, &new, how);
	if (how->full)
		return -ENOSPC;

	/* A page bypasses the pool by entering it as the oldest. */
	rationed = area && is_rationed(control);
	new.oldest = rationed && !ccs_area_would_admit(area);
	err = compress(reclaim, &new, stream, slot, page, area, how->not_raw);
	if (err)
		return err;
	if (area && new.len == PAGE_SIZE && always_bypasses(control, area)) {
		new.oldest = true;
		rationed = false;
	}
	err = ccs_slot_write(control->store, slot, &new, how);
	if (!err && rationed)
		ccs_area_admit(area);
	if (err || !new.oldest)
		return err;

	ccs_stat_add(control->store->stats, CCS_STAT_BYPASSED, 1);
	if (atomic_long_add_return(new.len, &control->bypassing) >= CCS_SEGMENT_SIZE)
		ccs_writeback_start(reclaim->writeback);
	return 0;
}

void ccs_credit_area(struct ccs_reclaim *reclaim, struct ccs_area *area, struct ccs_hit hit,
		     bool in_order)
{
	struct ccs_control *control = &reclaim->control;
	bool missed = hit.stat == CCS_STAT_MISSES;

	/*
	 * Beside a disk that is not worth a codec, a miss is no reason to push another page
	 * out. But a pool that has room is filled only by those who have credit.
	 */
	if (!missed || !READ_ONCE(control->plan.raw_out) || !is_rationed(control))
		ccs_area_note_read(&reclaim->planner.areas, area, !missed, in_order);
}

bool ccs_should_keep(struct ccs_reclaim *reclaim, struct ccs_area *area, u32 slot,
		     struct ccs_hit hit, bool in_order)
{
	const struct ccs_plan *plan = &reclaim->control.plan;

	/*
	 * A copy on the backing costs no RAM and spares a write. It is given up
	 * for a page that would cost a read of its own next time, or that the pool
	 * would have caught.
	 */
	if (hit.stat == CCS_STAT_MISSES)
		return !area || !ccs_area_has_credit(area) ||
		       (hit.raw && (READ_ONCE(plan->spill) || ccs_area_is_raw(area))) ||
		       (in_order && hit.depth >= READ_ONCE(plan->holds));
	/* A page that has turned hot comes back in by itself. */
	if (hit.others && !in_order && hit.depth < READ_ONCE(plan->young))
		return false;
	return area && (READ_ONCE(plan->keep) || slot % CCS_KEEP_SAMPLE == 0);
}
