// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bio.h>
#include <linux/container_of.h>
#include <linux/highmem.h>
#include <linux/ktime.h>
#include <linux/list.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include "ccswap/lib/hold.h"
#include "ccswap/store/costs.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/table.h"
#include "fetch.h"
#include "record.h"

/* A fetch can be extended only while it is QUEUED. */
enum { QUEUED, QUEUED_EXACT, IN_FLIGHT, ARRIVED, FAILED };

/* Read-ahead grows with the streak: this many pages, then four times that... */
#define FIRST_AHEAD	8
/* ...and from this streak on, to the segment's end and into the next. */
#define LONG_STREAK	3

static u32 first_page(const struct ccs_spot *spot)
{
	return PFN_DOWN(spot->offset);
}

static u32 end_page(const struct ccs_spot *spot)
{
	return PFN_UP(spot->offset + spot->len);
}

static u32 end_of(struct ccs_fetch *fetch)
{
	return fetch->first + fetch->count;
}

static bool starts_in(struct ccs_fetch *fetch, const struct ccs_spot *spot)
{
	return fetch->state != FAILED && fetch->segment == spot->segment &&
	       fetch->serial == spot->serial && fetch->first <= first_page(spot) &&
	       first_page(spot) <= end_of(fetch);
}

static struct ccs_fetch *find(struct ccs_fetcher *fetcher, const struct ccs_spot *spot)
	__must_hold(&fetcher->lock)
{
	struct ccs_fetch *fetch;

	list_for_each_entry(fetch, &fetcher->used, link) {
		if (starts_in(fetch, spot) && end_page(spot) <= end_of(fetch)) {
			list_move(&fetch->link, &fetcher->used);
			return fetch;
		}
	}
	return NULL;
}

/* The fetch that @spot comes just after on the disk, if any. */
static struct ccs_fetch *find_before(struct ccs_fetcher *fetcher, const struct ccs_spot *spot)
	__must_hold(&fetcher->lock)
{
	struct ccs_fetch *fetch;

	list_for_each_entry(fetch, &fetcher->used, link)
		if (starts_in(fetch, spot) ||
		    (!spot->offset && fetch->segment + 1 == spot->segment &&
		     end_of(fetch) >= ccs_space_pages(&fetcher->log->space, fetch->segment)))
			return fetch;
	return NULL;
}

static void release(struct ccs_fetcher *fetcher, struct ccs_fetch *fetch)
	__must_hold(&fetcher->lock)
{
	while (fetch->count)
		fetcher->spare[fetcher->nr_spare++] = fetch->pages[--fetch->count];
	list_move(&fetch->link, &fetcher->unused);
}

/* Let old fetches go until there are @pages spare, and one unused. */
static bool make_way(struct ccs_fetcher *fetcher, u32 pages)
	__must_hold(&fetcher->lock)
{
	struct ccs_fetch *fetch, *newer;

	list_for_each_entry_safe_reverse(fetch, newer, &fetcher->used, link) {
		if (fetcher->nr_spare >= pages && !list_empty(&fetcher->unused))
			break;
		if (!fetch->busy)
			release(fetcher, fetch);
	}
	return fetcher->nr_spare >= pages && !list_empty(&fetcher->unused);
}

static void extend(struct ccs_fetcher *fetcher, struct ccs_fetch *fetch, u32 end)
	__must_hold(&fetcher->lock)
{
	while (end_of(fetch) < end && fetcher->nr_spare)
		fetch->pages[fetch->count++] = fetcher->spare[--fetcher->nr_spare];
}

/* A new fetch of @spot and, as far as pages can be had, up to page @end. */
static struct ccs_fetch *begin(struct ccs_fetcher *fetcher, const struct ccs_spot *spot, u32 end,
			       u8 streak)
	__must_hold(&fetcher->lock)
{
	struct ccs_fetch *fetch;

	end = max(end, end_page(spot));
	if (!make_way(fetcher, end - first_page(spot)) &&
	    !make_way(fetcher, end_page(spot) - first_page(spot)))
		return NULL;
	fetch = list_first_entry(&fetcher->unused, struct ccs_fetch, link);
	list_move(&fetch->link, &fetcher->used);
	fetch->state = QUEUED;
	fetch->busy = true;
	fetch->followed = false;
	fetch->streak = streak;
	fetch->segment = spot->segment;
	fetch->serial = spot->serial;
	fetch->first = first_page(spot);
	extend(fetcher, fetch, end);
	WRITE_ONCE(fetcher->nr_busy, fetcher->nr_busy + 1);
	queue_work(fetcher->wq, &fetch->work);
	return fetch;
}

/* Find or begin a fetch of @spot. Returns NULL if all memory is busy. */
static struct ccs_fetch *request(struct ccs_fetcher *fetcher, const struct ccs_spot *spot)
	__must_hold(&fetcher->lock)
{
	struct ccs_fetch *fetch = find(fetcher, spot);
	u32 end = ccs_space_pages(&fetcher->log->space, spot->segment);
	u8 streak;

	if (fetch)
		return fetch;
	fetch = find_before(fetcher, spot);
	if (!fetch)
		return begin(fetcher, spot, 0, 0);

	/* The kernel's own read-ahead comes as a burst of requests: make it one read. */
	streak = min(fetch->streak + 1, LONG_STREAK);
	if (fetch->state == QUEUED && starts_in(fetch, spot) &&
	    make_way(fetcher, end_page(spot) - end_of(fetch))) {
		extend(fetcher, fetch, end_page(spot));
		return fetch;
	}
	if (streak < LONG_STREAK)
		end = min(end, first_page(spot) + (FIRST_AHEAD << 2 * (streak - 1)));
	return begin(fetcher, spot, end, streak);
}

static void follow(struct ccs_fetcher *fetcher, struct ccs_fetch *fetch)
	__must_hold(&fetcher->lock)
{
	struct ccs_spot next = { .segment = fetch->segment + 1 };
	struct ccs_space *space = &fetcher->log->space;

	if (fetch->streak < LONG_STREAK || fetch->followed || next.segment == space->count)
		return;
	fetch->followed = true;
	next.serial = ccs_space_serial(space, next.segment);
	next.len = ccs_space_pages(space, next.segment) * PAGE_SIZE;
	if (next.len && !find(fetcher, &next))
		begin(fetcher, &next, 0, LONG_STREAK);
}

static void copy_record(struct ccs_fetch *fetch, const struct ccs_spot *spot, void *to)
{
	u32 offset = spot->offset - fetch->first * PAGE_SIZE, left, n;

	for (left = spot->len; left; left -= n, offset += n, to += n) {
		n = min_t(u32, left, PAGE_SIZE - offset_in_page(offset));
		memcpy_from_page(to, fetch->pages[PFN_DOWN(offset)], offset_in_page(offset), n);
	}
}

/* So that the next try goes to the disk. */
static void forget(struct ccs_fetcher *fetcher, const struct ccs_spot *spot)
{
	struct ccs_fetch *fetch;

	spin_lock(&fetcher->lock);
	while ((fetch = find(fetcher, spot)) && fetch->state == ARRIVED)
		fetch->state = FAILED;
	spin_unlock(&fetcher->lock);
}

/* Whether @slot is on the backing, and if so its @entry and its @spot. */
static bool locate(struct ccs_log *log, u32 slot, struct ccs_entry *entry, struct ccs_spot *spot)
{
	struct ccs_leaf *leaf = ccs_table_lock(&log->store->table, slot);

	*entry = ccs_leaf_peek(leaf, slot);
	if (entry->state == CCS_BACKING)
		*spot = ccs_entry_spot(&log->space, *entry);
	ccs_table_unlock(&log->store->table, slot, leaf);
	return entry->state == CCS_BACKING;
}

int ccs_fetch_read(struct ccs_fetcher *fetcher, struct ccs_stream *stream, u32 slot, void *page)
{
	struct ccs_record *record = stream->packed;
	struct ccs_fetch *fetch;
	struct ccs_entry entry;
	struct ccs_spot spot;
	bool here;

	if (!locate(fetcher->log, slot, &entry, &spot))
		return -EREMOTE;
	spin_lock(&fetcher->lock);
	fetch = find(fetcher, &spot);
	here = fetch && fetch->state == ARRIVED;
	if (here) {
		copy_record(fetch, &spot, record);
		follow(fetcher, fetch);
	}
	spin_unlock(&fetcher->lock);
	if (!here)
		return -EREMOTE;

	if (ccs_record_is_sound(record, fetcher->log->key, &spot))
		return ccs_record_read(stream, record, entry, page);
	forget(fetcher, &spot);
	return -EBADMSG;
}

void ccs_fetch_ahead(struct ccs_fetcher *fetcher, u32 slot)
{
	struct ccs_entry entry;
	struct ccs_spot spot;

	if (!locate(fetcher->log, slot, &entry, &spot))
		return;
	spin_lock(&fetcher->lock);
	request(fetcher, &spot);
	spin_unlock(&fetcher->lock);
}

static struct ccs_fetch *request_exactly(struct ccs_fetcher *fetcher, const struct ccs_spot *spot)
	__must_hold(&fetcher->lock)
{
	struct ccs_fetch *fetch = find(fetcher, spot);
	u32 pages = end_page(spot) - first_page(spot);

	if (fetch && (fetch->state == ARRIVED ||
		      (fetch->state != QUEUED && fetch->count == pages)))
		return fetch;
	fetch = begin(fetcher, spot, 0, 0);
	if (fetch)
		fetch->state = QUEUED_EXACT;
	return fetch;
}

bool ccs_fetch_wait(struct ccs_fetcher *fetcher, struct ccs_fetch_waiter *waiter, u32 slot)
{
	struct ccs_fetch *fetch;
	struct ccs_entry entry;
	struct ccs_spot spot;
	bool wait;

	if (!locate(fetcher->log, slot, &entry, &spot))
		return false;
	spin_lock(&fetcher->lock);
	fetch = waiter->exact ? request_exactly(fetcher, &spot) : request(fetcher, &spot);
	wait = !fetch || fetch->state != ARRIVED;
	if (wait)
		list_add_tail(&waiter->link, fetch ? &fetch->waiters : &fetcher->starved);
	spin_unlock(&fetcher->lock);
	return wait;
}

/* In an interrupt, where none of our locks may be taken. */
static void read_endio(struct bio *bio)
{
	struct ccs_fetch *fetch = container_of(bio, struct ccs_fetch, bio);

	fetch->time = ktime_get_ns() - fetch->time;
	queue_work(fetch->fetcher->wq, &fetch->work);
}

static void submit(struct ccs_fetch *fetch)
{
	unsigned int noio = memalloc_noio_save();
	struct bio *bio = &fetch->bio;
	u32 i;

	ccs_hold(CCS_HOLD_FETCHING);
	bio_init(bio, fetch->fetcher->log->opened.bdev, fetch->vecs, CCS_SEGMENT_PAGES,
		 REQ_OP_READ);
	bio->bi_iter.bi_sector = ccs_sector(fetch->segment, fetch->first);
	bio->bi_end_io = read_endio;
	for (i = 0; i < fetch->count; i++)
		__bio_add_page(bio, fetch->pages[i], PAGE_SIZE, 0);
	fetch->time = ktime_get_ns();
	submit_bio(bio);
	memalloc_noio_restore(noio);
}

static void resume_all(struct list_head *waiters, int err)
{
	struct ccs_fetch_waiter *waiter, *next;

	list_for_each_entry_safe(waiter, next, waiters, link) {
		list_del(&waiter->link);
		waiter->resume(waiter, err);
		cond_resched();
	}
}

/* It stays busy until its waiters have had it, or they might wait for ever. */
static void deliver(struct ccs_fetch *fetch)
{
	struct ccs_fetcher *fetcher = fetch->fetcher;
	struct ccs_store *store = fetcher->log->store;
	int err = fetch->bio.bi_status ? -EIO : 0;
	LIST_HEAD(waiters);

	bio_uninit(&fetch->bio);
	if (err)
		ccs_stat_add(store->stats, CCS_STAT_BACKING_ERRORS, 1);
	else
		ccs_stat_add(store->stats, CCS_STAT_BACKING_READ, fetch->count * PAGE_SIZE);
	if (!err && !fetch->streak)
		ccs_cost_note_disk(&store->costs.disk.read, fetch->time);

	spin_lock(&fetcher->lock);
	fetch->state = err ? FAILED : ARRIVED;
	list_splice_init(&fetch->waiters, &waiters);
	spin_unlock(&fetcher->lock);
	resume_all(&waiters, err);

	spin_lock(&fetcher->lock);
	fetch->busy = false;
	WRITE_ONCE(fetcher->nr_busy, fetcher->nr_busy - 1);
	if (!fetcher->nr_busy)
		wake_up(&fetcher->idle);
	list_splice_init(&fetcher->starved, &waiters);
	spin_unlock(&fetcher->lock);
	resume_all(&waiters, 0);
}

/* queue_rq() may not sleep, and submit_bio() may. */
static void fetch_workfn(struct work_struct *work)
{
	struct ccs_fetch *fetch = container_of(work, struct ccs_fetch, work);
	struct ccs_fetcher *fetcher = fetch->fetcher;
	bool submitted;

	spin_lock(&fetcher->lock);
	submitted = fetch->state == IN_FLIGHT;
	fetch->state = IN_FLIGHT;
	spin_unlock(&fetcher->lock);
	if (submitted)
		deliver(fetch);
	else
		submit(fetch);
}

int ccs_fetcher_init(struct ccs_fetcher *fetcher, struct ccs_log *log)
{
	struct ccs_fetch *fetch;

	fetcher->log = log;
	spin_lock_init(&fetcher->lock);
	INIT_LIST_HEAD(&fetcher->used);
	INIT_LIST_HEAD(&fetcher->unused);
	INIT_LIST_HEAD(&fetcher->starved);
	init_waitqueue_head(&fetcher->idle);
	for (fetch = fetcher->fetches; fetch < fetcher->fetches + CCS_FETCHES; fetch++) {
		fetch->fetcher = fetcher;
		INIT_LIST_HEAD(&fetch->waiters);
		INIT_WORK(&fetch->work, fetch_workfn);
		list_add(&fetch->link, &fetcher->unused);
	}
	for (; fetcher->nr_spare < CCS_FETCH_PAGES; fetcher->nr_spare++) {
		fetcher->spare[fetcher->nr_spare] = alloc_page(GFP_KERNEL);
		if (!fetcher->spare[fetcher->nr_spare])
			return -ENOMEM;
	}
	fetcher->wq = alloc_workqueue("%s-read", WQ_UNBOUND | WQ_MEM_RECLAIM | WQ_HIGHPRI, 0,
				      log->store->name);
	return fetcher->wq ? 0 : -ENOMEM;
}

/* Read-ahead may outlast the last request. */
void ccs_fetcher_stop(struct ccs_fetcher *fetcher)
{
	wait_event_idle(fetcher->idle, !READ_ONCE(fetcher->nr_busy));
	flush_workqueue(fetcher->wq);
}

void ccs_fetcher_exit(struct ccs_fetcher *fetcher)
{
	struct ccs_fetch *fetch;

	if (fetcher->wq)
		destroy_workqueue(fetcher->wq);
	for (fetch = fetcher->fetches; fetch < fetcher->fetches + CCS_FETCHES; fetch++)
		while (fetch->count)
			__free_page(fetch->pages[--fetch->count]);
	while (fetcher->nr_spare)
		__free_page(fetcher->spare[--fetcher->nr_spare]);
}
