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

#include "backing.h"
#include "ccswap/device.h"
#include "ccswap/hold.h"
#include "ccswap/policy/costs.h"
#include "ccswap/stats.h"
#include "ccswap/stream.h"
#include "ccswap/swap/io.h"
#include "fetch.h"
#include "record.h"
#include "space.h"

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
static struct ccs_fetch *find_before(struct ccs_backing *backing, const struct ccs_spot *spot)
	__must_hold(&backing->fetcher.lock)
{
	struct ccs_fetch *fetch;

	list_for_each_entry(fetch, &backing->fetcher.used, link)
		if (starts_in(fetch, spot) ||
		    (!spot->offset && fetch->segment + 1 == spot->segment &&
		     end_of(fetch) >= ccs_space_pages(&backing->space, fetch->segment)))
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
static struct ccs_fetch *request(struct ccs_backing *backing, const struct ccs_spot *spot)
	__must_hold(&backing->fetcher.lock)
{
	struct ccs_fetcher *fetcher = &backing->fetcher;
	struct ccs_fetch *fetch = find(fetcher, spot);
	u32 end = ccs_space_pages(&backing->space, spot->segment);
	u8 streak;

	if (fetch)
		return fetch;
	fetch = find_before(backing, spot);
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

static void follow(struct ccs_backing *backing, struct ccs_fetch *fetch)
	__must_hold(&backing->fetcher.lock)
{
	struct ccs_spot next = { .segment = fetch->segment + 1 };

	if (fetch->streak < LONG_STREAK || fetch->followed || next.segment == backing->space.count)
		return;
	fetch->followed = true;
	next.serial = ccs_space_serial(&backing->space, next.segment);
	next.len = ccs_space_pages(&backing->space, next.segment) * PAGE_SIZE;
	if (next.len && !find(&backing->fetcher, &next))
		begin(&backing->fetcher, &next, 0, LONG_STREAK);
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

int ccs_fetch_read(struct ccs_backing *backing, struct ccs_stream *stream,
		   struct ccs_entry entry, const struct ccs_spot *spot, void *page)
{
	struct ccs_fetcher *fetcher = &backing->fetcher;
	struct ccs_record *record = stream->packed;
	struct ccs_fetch *fetch;
	bool here;

	spin_lock(&fetcher->lock);
	fetch = find(fetcher, spot);
	here = fetch && fetch->state == ARRIVED;
	if (here) {
		copy_record(fetch, spot, record);
		follow(backing, fetch);
	}
	spin_unlock(&fetcher->lock);
	if (!here)
		return -EREMOTE;

	if (ccs_record_is_sound(record, backing->key, spot))
		return ccs_record_read(stream, record, entry, page);
	forget(fetcher, spot);
	return -EBADMSG;
}

void ccs_fetch_ahead(struct ccs_backing *backing, const struct ccs_spot *spot)
{
	spin_lock(&backing->fetcher.lock);
	request(backing, spot);
	spin_unlock(&backing->fetcher.lock);
}

/* A second try reads no more than it must, so that damage nearby cannot fail it. */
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

bool ccs_fetch_wait(struct ccs_backing *backing, struct ccs_io *io, const struct ccs_spot *spot)
{
	struct ccs_fetcher *fetcher = &backing->fetcher;
	struct ccs_fetch *fetch;
	bool wait;

	spin_lock(&fetcher->lock);
	fetch = io->second_try ? request_exactly(fetcher, spot) : request(backing, spot);
	wait = !fetch || fetch->state != ARRIVED;
	if (wait)
		list_add_tail(&io->link, fetch ? &fetch->waiters : &fetcher->starved);
	spin_unlock(&fetcher->lock);
	return wait;
}

/* In an interrupt, where none of our locks may be taken. */
static void arrived(struct bio *bio)
{
	struct ccs_fetch *fetch = container_of(bio, struct ccs_fetch, bio);

	fetch->time = ktime_get_ns() - fetch->time;
	queue_work(fetch->backing->fetcher.wq, &fetch->work);
}

static void submit(struct ccs_fetch *fetch)
{
	unsigned int noio = memalloc_noio_save();
	struct bio *bio = &fetch->bio;
	u32 i;

	ccs_hold(CCS_HOLD_FETCHING);
	bio_init(bio, fetch->backing->opened.bdev, fetch->vecs, CCS_SEGMENT_PAGES, REQ_OP_READ);
	bio->bi_iter.bi_sector = ccs_sector(fetch->segment, fetch->first);
	bio->bi_end_io = arrived;
	for (i = 0; i < fetch->count; i++)
		__bio_add_page(bio, fetch->pages[i], PAGE_SIZE, 0);
	fetch->time = ktime_get_ns();
	submit_bio(bio);
	memalloc_noio_restore(noio);
}

static void resume_all(struct ccs_device *dev, struct list_head *ios, int err)
{
	struct ccs_io *io, *next;

	list_for_each_entry_safe(io, next, ios, link) {
		list_del(&io->link);
		ccs_io_resume(dev, io, err);
		cond_resched();
	}
}

/* It stays busy until its waiters have had it, or they might wait for ever. */
static void deliver(struct ccs_fetch *fetch)
{
	struct ccs_fetcher *fetcher = &fetch->backing->fetcher;
	struct ccs_device *dev = fetch->backing->dev;
	int err = fetch->bio.bi_status ? -EIO : 0;
	LIST_HEAD(ios);

	bio_uninit(&fetch->bio);
	if (err)
		ccs_stat_add(dev->stats, CCS_STAT_BACKING_ERRORS, 1);
	else
		ccs_stat_add(dev->stats, CCS_STAT_BACKING_READ, fetch->count * PAGE_SIZE);
	if (!err && !fetch->streak)
		ccs_cost_note_disk(&dev->policy.costs.disk.read, fetch->time);

	spin_lock(&fetcher->lock);
	fetch->state = err ? FAILED : ARRIVED;
	list_splice_init(&fetch->waiters, &ios);
	spin_unlock(&fetcher->lock);
	resume_all(dev, &ios, err);

	spin_lock(&fetcher->lock);
	fetch->busy = false;
	WRITE_ONCE(fetcher->nr_busy, fetcher->nr_busy - 1);
	if (!fetcher->nr_busy)
		wake_up(&fetcher->idle);
	list_splice_init(&fetcher->starved, &ios);
	spin_unlock(&fetcher->lock);
	resume_all(dev, &ios, 0);
}

/* queue_rq() may not sleep, and submit_bio() may. */
static void work(struct work_struct *work)
{
	struct ccs_fetch *fetch = container_of(work, struct ccs_fetch, work);
	struct ccs_fetcher *fetcher = &fetch->backing->fetcher;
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

int ccs_fetcher_init(struct ccs_backing *backing, int id)
{
	struct ccs_fetcher *fetcher = &backing->fetcher;
	struct ccs_fetch *fetch;

	spin_lock_init(&fetcher->lock);
	INIT_LIST_HEAD(&fetcher->used);
	INIT_LIST_HEAD(&fetcher->unused);
	INIT_LIST_HEAD(&fetcher->starved);
	init_waitqueue_head(&fetcher->idle);
	for (fetch = fetcher->fetches; fetch < fetcher->fetches + CCS_FETCHES; fetch++) {
		fetch->backing = backing;
		INIT_LIST_HEAD(&fetch->waiters);
		INIT_WORK(&fetch->work, work);
		list_add(&fetch->link, &fetcher->unused);
	}
	for (; fetcher->nr_spare < CCS_FETCH_PAGES; fetcher->nr_spare++) {
		fetcher->spare[fetcher->nr_spare] = alloc_page(GFP_KERNEL);
		if (!fetcher->spare[fetcher->nr_spare])
			return -ENOMEM;
	}
	fetcher->wq = alloc_workqueue("ccswap%d-read", WQ_UNBOUND | WQ_MEM_RECLAIM | WQ_HIGHPRI, 0,
				      id);
	return fetcher->wq ? 0 : -ENOMEM;
}

/* Read-ahead may outlast the last request. */
void ccs_fetcher_stop(struct ccs_backing *backing)
{
	struct ccs_fetcher *fetcher = &backing->fetcher;

	wait_event_idle(fetcher->idle, !READ_ONCE(fetcher->nr_busy));
	flush_workqueue(fetcher->wq);
}

void ccs_fetcher_exit(struct ccs_backing *backing)
{
	struct ccs_fetcher *fetcher = &backing->fetcher;
	struct ccs_fetch *fetch;

	if (fetcher->wq)
		destroy_workqueue(fetcher->wq);
	for (fetch = fetcher->fetches; fetch < fetcher->fetches + CCS_FETCHES; fetch++)
		while (fetch->count)
			__free_page(fetch->pages[--fetch->count]);
	while (fetcher->nr_spare)
		__free_page(fetcher->spare[--fetcher->nr_spare]);
}
