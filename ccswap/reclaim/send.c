// SPDX-License-Identifier: GPL-2.0-only
/* Whether a batch is to go to the backing, for whom, and within what budget. */
#include <linux/atomic.h>
#include <linux/jiffies.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/percpu.h>

#include "ccswap/backing/budget.h"
#include "ccswap/backing/cleaner.h"
#include "ccswap/backing/space.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/owner.h"
#include "ccswap/store/stats.h"
#include "compact.h"
#include "send.h"

/* For so long, the cgroups are taken to be as protected as they were. */
#define PROTECTION_TIME	(HZ / 10)

/* The bytes in the pool that have the @spared protection or more. */
static u64 bytes_spared(struct ccs_sender *sender, enum ccs_protection spared)
{
	u64 bytes = 0;

	for (; spared < CCS_NR_PROTECTIONS; spared++)
		bytes += atomic64_read(&sender->store->owners.protected[spared]);
	return bytes;
}

static bool has_work_besides(struct ccs_sender *sender, enum ccs_protection spared)
{
	struct ccs_stats __percpu *stats = sender->store->stats;

	return ccs_stat_read(stats, CCS_STAT_COMPRESSED) >= bytes_spared(sender, spared) +
	       ccs_stat_read(stats, CCS_SAME_WIDE) * sizeof(u64) + CCS_SEGMENT_SIZE;
}

/* pool_max is a limit, and so counts for more than any protection. */
static enum ccs_protection always_spared(struct ccs_sender *sender)
{
	return ccs_store_is_full(sender->store) ? CCS_NR_PROTECTIONS : CCS_BELOW_MIN;
}

static void update_protection(struct ccs_sender *sender)
{
	if (jiffies - READ_ONCE(sender->protected_at) <= PROTECTION_TIME)
		return;
	ccs_owners_protect(&sender->store->owners, ccs_is_charging(sender->control));
	WRITE_ONCE(sender->protected_at, jiffies);
}

bool ccs_sender_has_work(struct ccs_sender *sender)
{
	if (has_work_besides(sender, always_spared(sender)))
		return true;
	if (!bytes_spared(sender, CCS_BELOW_MIN))
		return false;
	/* Those cgroups may have gone since the last turn. */
	update_protection(sender);
	return has_work_besides(sender, always_spared(sender));
}

/* How much may go in one batch that could have stayed in RAM. */
static u32 allowance(struct ccs_sender *sender)
{
	u64 left = ccs_budget_left(&sender->backing->budget);

	if (ccs_backing_state(sender->backing) == CCS_DETACHING)
		return 0;
	return round_down(min_t(u64, left, CCS_SEGMENT_SIZE), PAGE_SIZE);
}

static void spend(struct ccs_sender *sender, u32 bytes)
{
	u64 over = ccs_budget_spend(&sender->backing->budget, bytes);

	ccs_stat_add(sender->store->stats, CCS_STAT_OVER_BUDGET, over);
	if (ccs_budget_is_newly_exceeded(&sender->backing->budget))
		ccs_log_ratelimited(KERN_WARNING, sender->store,
				    "today's write_budget is spent, and writes go on because RAM would run out; over_budget_bytes counts them\n");
}

static int send(struct ccs_sender *sender, struct ccs_batch *batch, struct ccs_batch *sent,
		struct ccs_order *order, u32 room)
{
	long recalled;
	u32 bytes;

	if (!room)
		return -EDQUOT;
	order->tight = ccs_space_is_low(&sender->backing->log.space);
	if (order->tight)
		order->group = CCS_GROUP_MAX;
	recalled = ccs_clean(&sender->backing->cleaner, batch);
	/* What cleaning has put in the pool must leave it again, on top of the order. */
	order->bytes += max(recalled, 0L);
	if (ccs_batch_open(batch, room))
		return recalled == -EIO ? -EIO : -ENOSPC;
	ccs_gather(&sender->gather, batch, sent, order);
	bytes = ccs_batch_submit(batch);
	spend(sender, bytes);
	if (bytes)
		return 0;
	return room < CCS_SEGMENT_SIZE ? -EDQUOT : -ENODATA;
}

int ccs_send_order(struct ccs_sender *sender, struct ccs_batch *batch, struct ccs_batch *sent,
		   struct ccs_order *order)
{
	update_protection(sender);
	return send(sender, batch, sent, order, allowance(sender));
}

/* Send a batch if the pool needs that. */
static int send_for_room(struct ccs_sender *sender, struct ccs_batch *batch, struct ccs_batch *sent,
			 bool awaited)
{
	struct ccs_store *store = sender->store;
	struct ccs_order order = { .bytes = CCS_EVERYTHING, .newest = ccs_age_now(&store->ages) };
	u32 leaving = sent->in_flight ? sent->filled : 0;
	struct ccs_scan_control sc = ccs_control_decide(sender->control,
							ccs_compact_excess(store) + leaving);
	bool waiters = awaited && !leaving;
	bool needed = waiters || sc.urgency >= CCS_THROTTLE;
	long backlog = atomic_long_read(&sender->control->bypassing);
	int err;

	/* As in the kernel's reclaim, memory.low gives way once nothing else is left. */
	order.spared = CCS_BELOW_LOW;
	while (needed && order.spared < always_spared(sender) &&
	       !has_work_besides(sender, order.spared))
		order.spared++;
	if (!waiters && !(sc.evict && has_work_besides(sender, order.spared))) {
		if (backlog < CCS_SEGMENT_SIZE)
			return -EALREADY;
		needed = false;
		order.newest = ccs_age_horizon(&store->ages);
		order.bypassing = true;
	}
	if (order.bypassing || !bytes_spared(sender, order.spared))
		order.spared = CCS_UNPROTECTED;
	order.group = sc.group_out;
	if (needed ? ccs_budget_forbids(&sender->backing->budget, CCS_SEGMENT_SIZE) :
		     allowance(sender) < CCS_SEGMENT_SIZE)
		return -EDQUOT;
	err = send(sender, batch, sent, &order, CCS_SEGMENT_SIZE);

	/* Pages that are passing through go first. Some die before they can. */
	if (!err || err == -ENODATA)
		atomic_long_sub(err || ccs_batch_ran_dry(batch) ? backlog :
				clamp_t(s64, CCS_EVERYTHING - order.bytes, 0, backlog),
				&sender->control->bypassing);
	return err;
}

/* Likewise for the next cgroup that has asked. It may be about to kill a program. */
static int send_for_owner(struct ccs_sender *sender, struct ccs_batch *batch,
			  struct ccs_batch *sent)
{
	struct ccs_owners *owners = &sender->store->owners;
	struct ccs_order order = { .bytes = CCS_EVERYTHING, .group = CCS_GROUP_MAX };
	int err = -EDQUOT;

	if (!ccs_owners_marked(owners, CCS_OWNER_EVICT))
		return -EALREADY;
	order.owner = ccs_owner_take(owners, CCS_OWNER_EVICT, &sender->next_owner) ?:
		      ccs_owner_take(owners, CCS_OWNER_EVICT, &sender->next_owner);
	if (!order.owner)
		return -EALREADY;
	if (!ccs_budget_forbids(&sender->backing->budget, CCS_SEGMENT_SIZE))
		err = send(sender, batch, sent, &order, CCS_SEGMENT_SIZE);
	ccs_owner_put(order.owner);
	/* That says nothing of what others have. */
	return err == -ENODATA ? 0 : err;
}

/* Cgroups and the pool as a whole take turns. */
int ccs_send_next(struct ccs_sender *sender, struct ccs_batch *batch, struct ccs_batch *sent,
		  bool awaited)
{
	int err, other;

	update_protection(sender);
	err = sender->owners_turn ? send_for_owner(sender, batch, sent) : -EALREADY;
	sender->owners_turn = err == -EALREADY;
	if (err != -EALREADY)
		return err;

	err = send_for_room(sender, batch, sent, awaited);
	if (err != -EALREADY && err != -ENODATA && err != -EDQUOT)
		return err;
	other = send_for_owner(sender, batch, sent);
	return other == -EALREADY ? err : other;
}

int ccs_sender_init(struct ccs_sender *sender, struct ccs_control *control,
		    struct ccs_workers *workers)
{
	sender->control = control;
	sender->store = control->store;
	sender->backing = control->backing;
	return ccs_gather_init(&sender->gather, control, workers);
}
