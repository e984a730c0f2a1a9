/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Pages age by epoch. An epoch opens with a write, and closes after a while or
 * after so many pages, so ages stay distinct however slow or fast the traffic.
 * Counting the pages in each epoch finds the oldest without a list.
 *
 * Epochs are numbered by a u32, of which an entry keeps the low bits. Before
 * those wrap, a sweep brings older pages up to CCS_HORIZON epochs ago.
 */
#ifndef CCS_AGE_H
#define CCS_AGE_H

#include <linux/atomic.h>
#include <linux/bits.h>
#include <linux/percpu.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "entry.h"
#include "event.h"

#define CCS_EPOCHS	((u32)BIT(CCS_EPOCH_BITS))
#define CCS_HORIZON	(CCS_EPOCHS / 2)

enum ccs_kind { CCS_LOOSE, CCS_POOLED, CCS_BACKED, CCS_NR_KINDS };

/* One CPU's share of the counts, which may be negative. */
struct ccs_census {
	u32 stamps;
	s32 pages[CCS_NR_KINDS][CCS_EPOCHS];
};

/**
 * struct ccs_ages - a device's clock
 * @census: pages by epoch.
 * @now: the latest epoch.
 * @quota: the most pages in an epoch.
 * @span: the longest that it is open, in jiffies.
 * @stamped: pages in the latest epoch, roughly.
 * @lock: for opening an epoch.
 * @observer: is told of each new epoch.
 * @wq: runs @sweep...
 * @sweep: ...which keeps entries' epochs from wrapping.
 * @sweep_hand: the slot that it has got to.
 * @sweep_due: another has been asked for since it began.
 * @closes: when each epoch closed, or will, in jiffies.
 */
struct ccs_ages {
	struct ccs_census __percpu *census;
	u32 now;
	u32 quota;
	u64 span;
	atomic_t stamped ____cacheline_aligned_in_smp;
	spinlock_t lock; /* innermost */
	struct ccs_observer *observer;
	struct workqueue_struct *wq;
	struct work_struct sweep;
	u32 sweep_hand;
	bool sweep_due;
	u64 closes[CCS_EPOCHS];
};

/* @sweep must move every older entry up to ccs_age_horizon(). */
int ccs_ages_init(struct ccs_ages *ages, struct ccs_observer *observer,
		  struct workqueue_struct *wq, work_func_t sweep);
void ccs_ages_exit(struct ccs_ages *ages);

/* Fit epochs to the jiffies after which a page is cold, and to the pool's size. */
void ccs_ages_tune(struct ccs_ages *ages, u64 cold_after, unsigned long pool_pages);

/* The epoch for a page that is used now. Does not sleep. */
u32 ccs_age_stamp(struct ccs_ages *ages);

/* End the latest epoch, and return it. */
u32 ccs_age_close(struct ccs_ages *ages);

long ccs_age_pages(struct ccs_ages *ages, enum ccs_kind kind, u32 epoch);

/* The latest epoch in the oldest of so many @parts of the pages of a @kind. */
u32 ccs_age_oldest(struct ccs_ages *ages, enum ccs_kind kind, int parts);

/* Whether there is a page of that @kind from @cutoff or before. */
bool ccs_age_any(struct ccs_ages *ages, enum ccs_kind kind, u32 cutoff);

/*
 * Whether any loose page has been unused for @age jiffies. If so, @cutoff is the
 * latest such epoch; if not, @wait is the jiffies until that may change.
 */
bool ccs_age_due(struct ccs_ages *ages, u64 age, u32 *cutoff, long *wait);

static inline void ccs_age_count(struct ccs_ages *ages, enum ccs_kind kind, u32 epoch, int sign)
{
	this_cpu_add(ages->census->pages[kind][epoch], sign);
}

static inline u32 ccs_age_now(struct ccs_ages *ages)
{
	return READ_ONCE(ages->now);
}

/* The epoch for a page that should be the first to go. */
static inline u32 ccs_age_horizon(struct ccs_ages *ages)
{
	return ccs_age_now(ages) - CCS_HORIZON;
}

/* A cutoff that no page has reached. */
static inline u32 ccs_age_none(struct ccs_ages *ages)
{
	return ccs_age_now(ages) - CCS_EPOCHS;
}

/* In epochs. @entry's leaf is locked. */
static inline u32 ccs_age_of(struct ccs_ages *ages, struct ccs_entry entry)
{
	return (ccs_age_now(ages) - (u32)entry.epoch) % CCS_EPOCHS;
}

/* Whether @entry, whose leaf is locked, was last used in @cutoff or before. */
static inline bool ccs_age_reached(struct ccs_ages *ages, struct ccs_entry entry, u32 cutoff)
{
	u32 now = ccs_age_now(ages);

	return (now - (u32)entry.epoch) % CCS_EPOCHS >= now - cutoff;
}

#endif
