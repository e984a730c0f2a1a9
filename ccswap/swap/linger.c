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
 * The multi-generation LRU takes a second look at such folios by itself.
 */
#include "swap.h"

/* If nothing moves for this long, reclaim may be waiting for one of these bios. */
#define LONGEST	msecs_to_jiffies(8)

struct ccs_lingering {
	spinlock_t lock; /* innermost */
	struct bio_list bios;
	unsigned long since;	/* when one last came or went, in jiffies */
};

/* Write-back keeps it from being freed. */
static struct folio *folio_of(struct bio *bio)
{
	return page_folio(bio_first_page_all(bio));
}

/* End the bios that may end, and add @new, if any. Returns whether any are left. */
static bool turn_over(struct ccs_lingering *list, struct bio *new)
{
	struct bio_list done = BIO_EMPTY_LIST;
	bool overdue, left;
	struct bio *bio;

	spin_lock(&list->lock);
	overdue = !new && time_is_before_jiffies(list->since + LONGEST);
	while ((bio = bio_list_peek(&list->bios)) && (overdue || folio_test_lru(folio_of(bio))))
		bio_list_add(&done, bio_list_pop(&list->bios));
	if (new || !bio_list_empty(&done))
		list->since = jiffies;
	if (new)
		bio_list_add(&list->bios, new);
	left = !bio_list_empty(&list->bios);
	spin_unlock(&list->lock);

	while ((bio = bio_list_pop(&done)))
		bio_endio(bio);
	return left;
}

static bool is_too_soon(struct ccs_device *dev, struct request *rq)
{
	struct folio *folio;
	bool needless;

	if (rq->bio != rq->biotail || bio_flagged(rq->bio, BIO_CLONED) || !ccs_device_is_swap(dev))
		return false;
	folio = folio_of(rq->bio);
	if (!folio_test_lru(folio))
		return !READ_ONCE(dev->swap->linger.needless);
	needless = ccs_folio_has_generation(folio);
	if (needless != READ_ONCE(dev->swap->linger.needless))
		WRITE_ONCE(dev->swap->linger.needless, needless);
	return false;
}

void ccs_linger_end(struct ccs_device *dev, struct request *rq)
{
	struct ccs_linger *linger = &dev->swap->linger;
	struct ccs_lingering *list = raw_cpu_ptr(linger->lists);
	struct bio *bio = is_too_soon(dev, rq) ? rq->bio : NULL;

	if (!bio) {
		/* The worker ends whatever this misses. */
		if (data_race(!bio_list_empty(&list->bios)))
			turn_over(list, NULL);
		blk_mq_end_request(rq, BLK_STS_OK);
		return;
	}
	bio_inc_remaining(bio);
	blk_mq_end_request(rq, BLK_STS_OK);
	rcu_read_lock();
	turn_over(list, bio);
	queue_delayed_work(dev->wq, &linger->work, 1);
	rcu_read_unlock();
}

static void work(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_swap, linger.work.work)->dev;
	bool left = false;
	int cpu;

	for_each_possible_cpu(cpu)
		left |= turn_over(per_cpu_ptr(dev->swap->linger.lists, cpu), NULL);
	if (left)
		queue_delayed_work(dev->wq, &dev->swap->linger.work, 1);
}

int ccs_linger_init(struct ccs_linger *linger)
{
	int cpu;

	INIT_DELAYED_WORK(&linger->work, work);
	linger->needless = IS_ENABLED(CONFIG_LRU_GEN_ENABLED);
	linger->lists = alloc_percpu(struct ccs_lingering);
	if (!linger->lists)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		spin_lock_init(&per_cpu_ptr(linger->lists, cpu)->lock);
	return 0;
}

/* Whoever added the last bio may not have returned yet. */
void ccs_linger_stop(struct ccs_linger *linger)
{
	synchronize_rcu();
	cancel_delayed_work_sync(&linger->work);
}

void ccs_linger_exit(struct ccs_linger *linger)
{
	free_percpu(linger->lists);
}
