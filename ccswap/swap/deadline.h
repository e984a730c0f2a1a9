/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A queue of bios, each of which leaves when it is ready, and at the latest after two
 * periods. A bio has no room for the time that it came, so they are kept in two
 * generations. Also compiled for the host.
 */
#ifndef CCS_DEADLINE_H
#define CCS_DEADLINE_H

#include <linux/bio.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>

#define CCS_DEADLINE_PERIOD	msecs_to_jiffies(8)

/**
 * struct ccs_deadline - the queue; its user does the locking
 * @older: bios that came before this period, oldest first.
 * @newer: the rest.
 * @period_ends: in jiffies.
 */
struct ccs_deadline {
	struct bio_list older;
	struct bio_list newer;
	unsigned long period_ends;
};

static inline bool ccs_deadline_is_empty(struct ccs_deadline *queue)
{
	return bio_list_empty(&queue->older) && bio_list_empty(&queue->newer);
}

static inline void ccs_deadline_add(struct ccs_deadline *queue, struct bio *bio)
{
	if (ccs_deadline_is_empty(queue))
		queue->period_ends = jiffies + CCS_DEADLINE_PERIOD;
	bio_list_add(&queue->newer, bio);
}

/* Returns the oldest bio if it is overdue or @is_ready, or else NULL. */
static inline struct bio *ccs_deadline_take(struct ccs_deadline *queue,
					    bool (*is_ready)(struct bio *))
{
	bool overdue = time_is_before_eq_jiffies(queue->period_ends);
	struct bio_list *list = &queue->older;

	if (overdue && bio_list_empty(list)) {
		swap(queue->older, queue->newer);
		queue->period_ends = jiffies + CCS_DEADLINE_PERIOD;
		overdue = false;
	}
	if (bio_list_empty(list))
		list = &queue->newer;
	if (bio_list_empty(list) || !(overdue || is_ready(bio_list_peek(list))))
		return NULL;
	return bio_list_pop(list);
}

#endif
