// SPDX-License-Identifier: GPL-2.0-only
#include <linux/atomic.h>
#include <linux/cpumask.h>
#include <linux/jiffies.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/percpu.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "age.h"

/* An epoch is this part of the time in which a page turns cold, or of the pool. */
#define SPANS_TO_COLD	16
#define QUOTAS_IN_POOL	32
#define LEAST_SPAN	(HZ / 10)
#define LEAST_QUOTA	128

/* A CPU reports its stamps this many at a time. */
#define STAMP_BATCH	32

#define SWEEP_EVERY	(CCS_HORIZON / 2)

/* Reading it without the lock may tear, which only costs a second look. */
static u64 *closes(struct ccs_ages *ages, u32 epoch)
{
	return &ages->closes[epoch % CCS_EPOCHS];
}

static void close_epoch(struct ccs_ages *ages)
	__must_hold(&ages->lock)
{
	u64 *time = closes(ages, ages->now);

	WRITE_ONCE(*time, min(*time, get_jiffies_64()));
}

static void open_epoch_after(struct ccs_ages *ages, u32 epoch)
{
	bool opened;

	spin_lock(&ages->lock);
	opened = ages->now == epoch++;
	if (opened) {
		close_epoch(ages);
		WRITE_ONCE(*closes(ages, epoch), get_jiffies_64() + ages->span);
		atomic_set(&ages->stamped, 0);
		/* Pairs with ccs_age_stamp(). */
		smp_store_release(&ages->now, epoch);
	}
	spin_unlock(&ages->lock);
	if (!opened)
		return;
	ccs_notify(ages->observer, CCS_EPOCH_OPENED);
	if (epoch % SWEEP_EVERY == 0) {
		WRITE_ONCE(ages->sweep_due, true);
		queue_work(ages->wq, &ages->sweep);
	}
}

u32 ccs_age_stamp(struct ccs_ages *ages)
{
	/* Pairs with open_epoch_after(). */
	u32 epoch = smp_load_acquire(&ages->now);

	if (time_is_before_eq_jiffies64(READ_ONCE(*closes(ages, epoch))) ||
	    (this_cpu_inc_return(ages->census->stamps) % STAMP_BATCH == 0 &&
	     atomic_add_return(STAMP_BATCH, &ages->stamped) > READ_ONCE(ages->quota)))
		open_epoch_after(ages, epoch);
	return ccs_age_now(ages);
}

u32 ccs_age_close(struct ccs_ages *ages)
{
	u32 epoch;

	spin_lock(&ages->lock);
	close_epoch(ages);
	epoch = ages->now;
	spin_unlock(&ages->lock);
	return epoch;
}

long ccs_age_pages(struct ccs_ages *ages, enum ccs_kind kind, u32 epoch)
{
	s32 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(ages->census, cpu)->pages[kind][epoch % CCS_EPOCHS]);
	return max(sum, 0);
}

u32 ccs_age_oldest(struct ccs_ages *ages, enum ccs_kind kind, int parts)
{
	u32 now = ccs_age_now(ages), epoch;
	long wanted = 0;

	for (epoch = 0; epoch < CCS_EPOCHS; epoch++)
		wanted += ccs_age_pages(ages, kind, epoch);
	wanted = wanted / parts + 1;
	for (epoch = now - CCS_EPOCHS + 1; epoch != now; epoch++) {
		wanted -= ccs_age_pages(ages, kind, epoch);
		if (wanted <= 0)
			break;
	}
	return epoch;
}

bool ccs_age_any(struct ccs_ages *ages, enum ccs_kind kind, u32 cutoff)
{
	u32 epoch;

	for (epoch = ccs_age_now(ages) - CCS_EPOCHS + 1; (s32)(cutoff - epoch) >= 0; epoch++)
		if (ccs_age_pages(ages, kind, epoch))
			return true;
	return false;
}

bool ccs_age_due(struct ccs_ages *ages, u64 age, u32 *cutoff, long *wait)
{
	u32 now = ccs_age_now(ages), epoch;
	u64 time = get_jiffies_64();
	bool found = false;

	*wait = MAX_SCHEDULE_TIMEOUT;
	for (epoch = now - CCS_EPOCHS + 1; epoch != now + 1; epoch++) {
		u64 closed = READ_ONCE(*closes(ages, epoch));
		bool loose = ccs_age_pages(ages, CCS_LOOSE, epoch);

		/* An open epoch may yet gain pages, and nothing will say so. */
		if (!loose && (epoch != now || closed + LEAST_SPAN < time))
			continue;
		if (now - epoch < CCS_HORIZON && closed + age > time) {
			*wait = min_t(u64, closed + age - time, INT_MAX - 1);
			break;
		}
		if (loose) {
			*cutoff = epoch;
			found = true;
		} else {
			*wait = LEAST_SPAN;
		}
	}
	return found;
}

void ccs_ages_tune(struct ccs_ages *ages, u64 cold_after, unsigned long pool_pages)
{
	spin_lock(&ages->lock);
	ages->span = max_t(u64, cold_after / SPANS_TO_COLD, LEAST_SPAN);
	WRITE_ONCE(ages->quota, max_t(u32, pool_pages / QUOTAS_IN_POOL, LEAST_QUOTA));
	close_epoch(ages);
	spin_unlock(&ages->lock);
}

int ccs_ages_init(struct ccs_ages *ages, struct ccs_observer *observer,
		  struct workqueue_struct *wq, work_func_t sweep)
{
	ages->observer = observer;
	ages->wq = wq;
	spin_lock_init(&ages->lock);
	INIT_WORK(&ages->sweep, sweep);
	ages->census = alloc_percpu(struct ccs_census);
	return ages->census ? 0 : -ENOMEM;
}

/* After the workqueue that runs the sweep has drained. */
void ccs_ages_exit(struct ccs_ages *ages)
{
	free_percpu(ages->census);
}
