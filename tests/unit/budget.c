// SPDX-License-Identifier: GPL-2.0-only
typedef s64 time64_t;

static time64_t now = 1000;

static time64_t ktime_get_boottime_seconds(void)
{
	return now;
}

#include "ccswap/backing/budget.h"
#include "unit.h"

static void budget_is_renewed_each_day_and_not_saved_up(void)
{
	struct ccs_budget budget = { .limit = 100 };

	ccs_budget_init(&budget);
	EXPECT(ccs_budget_spend(&budget, 70), ==, 0);
	EXPECT(ccs_budget_spend(&budget, 70), ==, 40);
	now += CCS_DAY - 1;
	EXPECT(ccs_budget_allows(&budget, 1), ==, false);
	EXPECT(ccs_budget_left(&budget), ==, 0);
	now++;
	EXPECT(ccs_budget_allows(&budget, 100), ==, true);
	EXPECT(ccs_budget_spend(&budget, 10), ==, 0);
	now += 5 * CCS_DAY - 1;
	EXPECT(ccs_budget_spend(&budget, 101), ==, 1);
	now++;
	EXPECT(ccs_budget_left(&budget), ==, 100);
}

static bool spending_is_news(struct ccs_budget *budget, u64 bytes)
{
	ccs_budget_spend(budget, bytes);
	return ccs_budget_is_newly_exceeded(budget);
}

static void exceeding_it_is_news_once_a_day(void)
{
	struct ccs_budget budget = { .limit = 100 };

	ccs_budget_init(&budget);
	EXPECT(spending_is_news(&budget, 100), ==, false);
	EXPECT(spending_is_news(&budget, 1), ==, true);
	EXPECT(spending_is_news(&budget, 1), ==, false);
	now += CCS_DAY;
	EXPECT(spending_is_news(&budget, 101), ==, true);
}

int main(void)
{
	RUN("budget", budget_is_renewed_each_day_and_not_saved_up);
	RUN("budget", exceeding_it_is_news_once_a_day);
	return exit_status();
}
