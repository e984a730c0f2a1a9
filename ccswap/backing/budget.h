/* SPDX-License-Identifier: GPL-2.0-only */
/* write_budget: so many bytes in each 24 hours since the device was made. */
#ifndef CCS_BUDGET_H
#define CCS_BUDGET_H

#include <linux/atomic.h>
#include <linux/ktime.h>
#include <linux/minmax.h>

#define CCS_DAY	(24 * 60 * 60)

/* @limit and @is_hard may be set at any time; the rest is for one caller at a time. */
struct ccs_budget {
	atomic64_t limit;
	bool is_hard;
	time64_t day_ends;
	u64 spent;
	bool exceeded;
};

static inline void ccs_budget_init(struct ccs_budget *budget)
{
	budget->day_ends = ktime_get_boottime_seconds() + CCS_DAY;
}

static inline u64 ccs_budget_left(struct ccs_budget *budget)
{
	u64 limit = atomic64_read(&budget->limit);

	while (budget->day_ends <= ktime_get_boottime_seconds()) {
		WRITE_ONCE(budget->spent, 0);
		budget->exceeded = false;
		WRITE_ONCE(budget->day_ends, budget->day_ends + CCS_DAY);
	}
	return limit - min(budget->spent, limit);
}

/* For anyone, as a hint. */
static inline bool ccs_budget_allows(struct ccs_budget *budget, u64 bytes)
{
	u64 limit = atomic64_read(&budget->limit);

	return limit >= bytes && (READ_ONCE(budget->spent) <= limit - bytes ||
				  READ_ONCE(budget->day_ends) <= ktime_get_boottime_seconds());
}

/* Likewise. */
static inline u64 ccs_budget_spent(struct ccs_budget *budget)
{
	if (READ_ONCE(budget->day_ends) <= ktime_get_boottime_seconds())
		return 0;
	return READ_ONCE(budget->spent);
}

/* Whether they may not be written even if RAM runs out. */
static inline bool ccs_budget_forbids(struct ccs_budget *budget, u64 bytes)
{
	return READ_ONCE(budget->is_hard) && !ccs_budget_allows(budget, bytes);
}

/* Returns how many of @bytes were over the budget. */
static inline u64 ccs_budget_spend(struct ccs_budget *budget, u64 bytes)
{
	u64 left = ccs_budget_left(budget);

	WRITE_ONCE(budget->spent, budget->spent + bytes);
	return bytes - min(bytes, left);
}

/* After spending. True once a day, and again if the limit was raised in between. */
static inline bool ccs_budget_is_newly_exceeded(struct ccs_budget *budget)
{
	bool was = budget->exceeded;

	budget->exceeded = budget->spent > (u64)atomic64_read(&budget->limit);
	return budget->exceeded && !was;
}

#endif
