// SPDX-License-Identifier: GPL-2.0-only
/*
 * Not ending a swap write too soon.
 *
 * When a write ends, its folio moves to the tail of the LRU, to be freed next.
 * But we are often done while reclaim still has the folio off the list. The
 * classic LRU then puts it back at the head, and frees nothing until it has
 * written every other inactive page, by which time our copies of them have
 * drained the reserves. So the bio waits until its folio is back. The request
 * does not, or reclaim would stall on the queue's depth with the folio in hand.
 *
 * Reclaim may itself be waiting for one of these bios, so each has a deadline. A
 * timer keeps it, since no worker can be counted on when memory is short.
 *
 * The multi-generation LRU takes a second look at such folios by itself.
 */
#include <linux/blk-mq.h>
#include <linux/container_of.h>
#include <linux/cpumask.h>
#include <linux/jiffies.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/spinlock.h>
#include <linux/timer.h>

#include "ccswap/lib/compat.h"
#include "deadline.h"
#include "defer.h"

struct ccs_deferred {
	spinlock_t lock; /* innermost, and taken by the timer */
	struct ccs_deadline bios;
	struct timer_list timer;
};

/* Write-back keeps it from being freed. */
static struct folio *folio_of(struct bio *bio)
{
	return page_folio(bio_first_page_all(bio));
}

/* Then reclaim may have to wait for this very bio, to write its next folio with. */
static bool bios_have_run_out(struct bio *bio)
{
	/* The timer ends whatever this misses. */
	return bio->bi_pool && !data_race(bio->bi_pool->bio_pool.curr_nr);
}

static bool may_end(struct bio *bio)
{
	return folio_test_lru(folio_of(bio)) || bios_have_run_out(bio);
}

/* Add @new, if any, and end the bios that may end. */
static void turn_over(struct ccs_deferred *list, struct bio *new)
{
	struct bio_list done = BIO_EMPTY_LIST;
	unsigned long flags;
	struct bio *bio;

	spin_lock_irqsave(&list->lock, flags);
	if (new)
		ccs_deadline_add(&list->bios, new);
	while ((bio = ccs_deadline_take(&list->bios, may_end)))
		bio_list_add(&done, bio);
	if (!ccs_deadline_is_empty(&list->bios) && !timer_pending(&list->timer))
		mod_timer(&list->timer, jiffies + 1);
	spin_unlock_irqrestore(&list->lock, flags);

	while ((bio = bio_list_pop(&done)))
		bio_endio(bio);
}

static void defer_timer_fn(struct timer_list *timer)
{
	turn_over(container_of(timer, struct ccs_deferred, timer), NULL);
}

static bool is_too_soon(struct ccs_defer *defer, struct request *rq)
{
	struct folio *folio;
	bool needless;

	if (rq->bio != rq->biotail || bio_flagged(rq->bio, BIO_CLONED))
		return false;
	folio = folio_of(rq->bio);
	if (!folio_test_lru(folio))
		return !READ_ONCE(defer->needless);
	needless = ccs_folio_has_generation(folio);
	if (needless != READ_ONCE(defer->needless))
		WRITE_ONCE(defer->needless, needless);
	return false;
}

void ccs_defer_end(struct ccs_defer *defer, struct request *rq)
{
	struct ccs_deferred *list = raw_cpu_ptr(defer->lists);
	struct bio *bio = is_too_soon(defer, rq) ? rq->bio : NULL;

	if (!bio) {
		/* The timer ends whatever this misses. */
		if (data_race(!ccs_deadline_is_empty(&list->bios)))
			turn_over(list, NULL);
		blk_mq_end_request(rq, BLK_STS_OK);
		return;
	}
	bio_inc_remaining(bio);
	blk_mq_end_request(rq, BLK_STS_OK);
	rcu_read_lock();
	turn_over(list, bio);
	rcu_read_unlock();
}

int ccs_defer_init(struct ccs_defer *defer)
{
	int cpu;

	defer->needless = IS_ENABLED(CONFIG_LRU_GEN_ENABLED);
	defer->lists = alloc_percpu(struct ccs_deferred);
	if (!defer->lists)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		struct ccs_deferred *list = per_cpu_ptr(defer->lists, cpu);

		spin_lock_init(&list->lock);
		timer_setup(&list->timer, defer_timer_fn, 0);
	}
	return 0;
}

/* Whoever added the last bio may not have returned yet. */
void ccs_defer_stop(struct ccs_defer *defer)
{
	int cpu;

	synchronize_rcu();
	for_each_possible_cpu(cpu)
		timer_delete_sync(&per_cpu_ptr(defer->lists, cpu)->timer);
}

void ccs_defer_exit(struct ccs_defer *defer)
{
	free_percpu(defer->lists);
}
