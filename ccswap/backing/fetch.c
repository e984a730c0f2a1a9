// SPDX-License-Identifier: GPL-2.0-only
#include <linux/bio.h>
#include <linux/container_of.h>
#include <linux/cpumask.h>
#include <linux/ktime.h>
#include <linux/list.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/workqueue.h>

#include "ccswap/lib/hold.h"
#include "ccswap/lib/ram.h"
#include "ccswap/store/costs.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/table.h"
#include "fetch.h"
#include "reader.h"
#include "record.h"
#include "space.h"

/* So buffers stay under a 350th of RAM. */
#define PAGES_FOR_A_BUFFER	131072

#define HELD_BACK_TIMES		16

static struct ccs_buffer *buffer_of(struct ccs_fetcher *fetcher, const struct ccs_spot *spot)
{
	return &fetcher->buffers[spot->segment / CCS_BUFFER_STRIDE % fetcher->nr_buffers];
}

static void lock_for(struct ccs_buffer *buffer, struct ccs_reader reader)
	__acquires(&buffer->lock)
{
	spin_lock(&buffer->lock);
	buffer->reader = reader;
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

int ccs_fetch_read(struct ccs_fetcher *fetcher, struct ccs_reader reader,
		   struct ccs_stream *stream, u32 slot, void *page)
{
	struct ccs_record *record = stream->packed;
	struct ccs_buffer *buffer;
	struct ccs_fetch *fetch;
	struct ccs_entry entry;
	struct ccs_spot spot;
	bool here;

	if (!locate(fetcher->log, slot, &entry, &spot))
		return -EREMOTE;
	buffer = buffer_of(fetcher, &spot);
	lock_for(buffer, reader);
	fetch = ccs_buffer_find(buffer, &spot);
	here = fetch && fetch->state == CCS_ARRIVED;
	if (here)
		ccs_buffer_read(buffer, fetch, &spot, ccs_entry_share(entry), record);
	spin_unlock(&buffer->lock);
	if (!here)
		return -EREMOTE;

	if (!ccs_record_unseal(record, &fetcher->log->keys, &spot)) {
		ccs_buffer_forget(buffer, &spot);
		return -EBADMSG;
	}
	ccs_slot_note_read(fetcher->log->store, slot);
	return ccs_record_read(stream, record, entry, page);
}

static bool request_slot(struct ccs_fetcher *fetcher, struct ccs_fetch_waiter *waiter, u32 slot,
			 bool ahead)
{
	struct ccs_buffer *buffer;
	struct ccs_fetch *fetch;
	struct ccs_entry entry;
	struct ccs_spot spot;
	bool wait;

	if (!locate(fetcher->log, slot, &entry, &spot))
		return false;
	buffer = buffer_of(fetcher, &spot);
	lock_for(buffer, waiter->reader);
	fetch = ccs_buffer_request(buffer, &spot, waiter->exact);
	wait = !ahead && (!fetch || fetch->state != CCS_ARRIVED);
	if (wait)
		list_add_tail(&waiter->link, fetch ? &fetch->waiters : &buffer->starved);
	spin_unlock(&buffer->lock);
	return wait;
}

bool ccs_fetch_request(struct ccs_fetcher *fetcher, struct ccs_fetch_waiter *waiter, u32 slot,
		       bool ahead)
{
	bool wait;

	rcu_read_lock();
	wait = request_slot(fetcher, waiter, slot, ahead);
	rcu_read_unlock();
	return wait;
}

/* In an interrupt, where none of our locks may be taken. */
static void read_endio(struct bio *bio)
{
	struct ccs_fetch *fetch = container_of(bio, struct ccs_fetch, bio);

	fetch->time = ktime_get_ns() - fetch->time;
	queue_work(fetch->buffer->wq, &fetch->work);
}

static void submit(struct ccs_fetch *fetch)
{
	unsigned int noio = memalloc_noio_save();
	struct bio *bio = &fetch->bio;
	u32 i;

	ccs_hold(CCS_HOLD_FETCHING);
	bio_init(bio, fetch->buffer->log->opened.bdev, fetch->vecs, CCS_SEGMENT_PAGES,
		 REQ_OP_READ);
	bio->bi_iter.bi_sector = ccs_sector(fetch->buffer->log, fetch->segment, fetch->first);
	bio->bi_end_io = read_endio;
	ccs_reader_apply(fetch->reader, bio);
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

/* What a @fetch ties up of its buffer, in pages. There are only so many fetches, too. */
static u32 lag_of(struct ccs_fetch *fetch)
{
	if (!ccs_reader_may_lag(fetch->reader))
		return 0;
	return max_t(u32, fetch->count, CCS_BUFFER_PAGES / CCS_FETCHES);
}

static void drop_reader(struct ccs_fetch *fetch)
	__must_hold(&fetch->buffer->lock)
{
	fetch->buffer->lagging -= lag_of(fetch);
	ccs_reader_put(fetch->reader);
	fetch->reader = (struct ccs_reader){};
}

/* Then its time says nothing about the disk. */
static bool was_held_back(struct ccs_fetch *fetch)
{
	struct ccs_mean *usual = &fetch->buffer->log->store->costs.disk.read;

	return ccs_reader_may_lag(fetch->reader) &&
	       fetch->time > (u64)HELD_BACK_TIMES * READ_ONCE(usual->value);
}

/* It stays busy until its waiters have had it, or they might wait for ever. */
static void deliver(struct ccs_fetch *fetch)
{
	struct ccs_buffer *buffer = fetch->buffer;
	struct ccs_store *store = buffer->log->store;
	int err = fetch->bio.bi_status ? -EIO : 0;
	LIST_HEAD(waiters);

	bio_uninit(&fetch->bio);
	if (err)
		ccs_stat_add(store->stats, CCS_STAT_BACKING_ERRORS, 1);
	else
		ccs_stat_add(store->stats, CCS_STAT_BACKING_READ, fetch->count * PAGE_SIZE);
	if (!err && !fetch->is_ahead && !was_held_back(fetch))
		ccs_cost_note_disk(&store->costs.disk.read, fetch->time);

	spin_lock(&buffer->lock);
	drop_reader(fetch);
	fetch->state = err ? CCS_FAILED : CCS_ARRIVED;
	list_splice_init(&fetch->waiters, &waiters);
	spin_unlock(&buffer->lock);
	resume_all(&waiters, err);

	spin_lock(&buffer->lock);
	fetch->busy = false;
	WRITE_ONCE(buffer->nr_busy, buffer->nr_busy - 1);
	list_splice_init(&buffer->starved, &waiters);
	spin_unlock(&buffer->lock);
	resume_all(&waiters, 0);
}

/* queue_rq() may not sleep, and submit_bio() may. */
static void fetch_workfn(struct work_struct *work)
{
	struct ccs_fetch *fetch = container_of(work, struct ccs_fetch, work);
	struct ccs_buffer *buffer = fetch->buffer;
	bool submitted;

	spin_lock(&buffer->lock);
	submitted = fetch->state == CCS_IN_FLIGHT;
	fetch->state = CCS_IN_FLIGHT;
	if (!submitted) {
		buffer->lagging += lag_of(fetch);
		/* Half of the buffer is kept for the others, so this read is the device's own. */
		if (buffer->lagging > CCS_BUFFER_PAGES / 2)
			drop_reader(fetch);
	}
	spin_unlock(&buffer->lock);
	if (submitted)
		deliver(fetch);
	else
		submit(fetch);
}

int ccs_fetcher_init(struct ccs_fetcher *fetcher)
{
	struct ccs_log *log = fetcher->log;
	unsigned int count = clamp_t(u64, totalram_pages() / PAGES_FOR_A_BUFFER, 1,
				     num_present_cpus());

	fetcher->buffers = kvcalloc(count, sizeof(*fetcher->buffers), GFP_KERNEL);
	fetcher->wq = alloc_workqueue("%s-read", WQ_UNBOUND | WQ_MEM_RECLAIM | WQ_HIGHPRI, 0,
				      log->store->name);
	if (!fetcher->buffers || !fetcher->wq)
		return -ENOMEM;
	while (fetcher->nr_buffers < count)
		if (ccs_buffer_init(&fetcher->buffers[fetcher->nr_buffers++], log, fetcher->wq,
				    fetch_workfn))
			return -ENOMEM;
	return 0;
}

bool ccs_fetcher_is_busy(struct ccs_fetcher *fetcher)
{
	int i;

	for (i = 0; i < fetcher->nr_buffers; i++)
		if (READ_ONCE(fetcher->buffers[i].nr_busy))
			return true;
	return false;
}

/* Read-ahead may outlast the last request. */
void ccs_fetcher_stop(struct ccs_fetcher *fetcher)
{
	while (ccs_fetcher_is_busy(fetcher))
		schedule_timeout_idle(1);
	flush_workqueue(fetcher->wq);
}

void ccs_fetcher_exit(struct ccs_fetcher *fetcher)
{
	if (fetcher->wq)
		destroy_workqueue(fetcher->wq);
	while (fetcher->nr_buffers)
		ccs_buffer_exit(&fetcher->buffers[--fetcher->nr_buffers]);
	kvfree(fetcher->buffers);
	fetcher->buffers = NULL;
	fetcher->wq = NULL;
}

u64 ccs_fetcher_fixed_bytes(struct ccs_fetcher *fetcher)
{
	return ccs_footprint(fetcher->buffers, fetcher->nr_buffers * sizeof(*fetcher->buffers)) +
	       (u64)fetcher->nr_buffers * CCS_BUFFER_PAGES * PAGE_SIZE;
}
