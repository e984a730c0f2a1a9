// SPDX-License-Identifier: GPL-2.0-only
static unsigned long jiffies;

#define msecs_to_jiffies(ms)		(ms)
#define time_is_before_eq_jiffies(time)	((long)(jiffies - (time)) >= 0)
#define swap(a, b)			({ typeof(a) _t = (a); (a) = (b); (b) = _t; })

struct bio {
	unsigned long came;
	bool ready;
};

/* Those of a list are neighbours in an array. */
struct bio_list {
	struct bio *head;
	int count;
};

#define bio_list_empty(list)	(!(list)->count)
#define bio_list_peek(list)	((list)->head)
#define bio_list_pop(list)	((list)->count--, (list)->head++)
#define bio_list_add(list, bio)	((list)->count++ ? NULL : ((list)->head = (bio)))

#include "ccswap/swap/deadline.h"
#include "unit.h"

#define BIOS	1000

static bool is_ready(struct bio *bio)
{
	return bio->ready;
}

static void a_stream_of_new_bios_does_not_put_off_the_old(void)
{
	static struct bio bios[BIOS];
	struct ccs_deadline queue = {};
	int added = 0, taken = 0;
	struct bio *bio;

	for (jiffies = -BIOS / 2; taken < BIOS; jiffies++) {
		if (added < BIOS && random_below(4)) {
			bios[added].came = jiffies;
			ccs_deadline_add(&queue, &bios[added++]);
		}
		while ((bio = ccs_deadline_take(&queue, is_ready))) {
			EXPECT(bio - bios, ==, taken++);
			EXPECT(jiffies - bio->came, >=, CCS_DEADLINE_PERIOD);
		}
		if (taken < added)
			EXPECT(jiffies - bios[taken].came, <, 2 * CCS_DEADLINE_PERIOD);
	}
	EXPECT(ccs_deadline_is_empty(&queue), ==, true);
}

static void bios_that_are_ready_leave_at_once_and_in_order(void)
{
	struct bio bios[] = { { .ready = true }, {}, { .ready = true } };
	struct ccs_deadline queue = {};

	for (int i = 0; i < 3; i++)
		ccs_deadline_add(&queue, &bios[i]);
	EXPECT(ccs_deadline_take(&queue, is_ready) == &bios[0], ==, true);
	EXPECT(!ccs_deadline_take(&queue, is_ready), ==, true);
	bios[1].ready = true;
	EXPECT(ccs_deadline_take(&queue, is_ready) == &bios[1], ==, true);
	EXPECT(ccs_deadline_take(&queue, is_ready) == &bios[2], ==, true);
}

int main(void)
{
	RUN("deadline", a_stream_of_new_bios_does_not_put_off_the_old);
	RUN("deadline", bios_that_are_ready_leave_at_once_and_in_order);
	return exit_status();
}
