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

int main(void)
{
	RUN("budget", budget_is_renewed_each_day_and_not_saved_up);
	return exit_status();
}
