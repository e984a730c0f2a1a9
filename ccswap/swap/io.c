// SPDX-License-Identifier: GPL-2.0-only
/* Taking a read or a write through its pages, stopping wherever it must wait. */
#include <linux/atomic.h>
#include <linux/bits.h>
#include <linux/container_of.h>
#include <linux/highmem.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>
#include <linux/oom.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sched/clock.h>
#include <linux/swap.h>
#include <linux/swapops.h>

#include "alloc/pool.h"
#include "ccswap/backing/backing.h"
#include "ccswap/backing/reader.h"
#include "ccswap/lib/compat.h"
#include "ccswap/policy/areas.h"
#include "ccswap/reclaim/charge.h"
#include "ccswap/reclaim/memory.h"
#include "ccswap/reclaim/place.h"
#include "ccswap/reclaim/reclaim.h"
#include "ccswap/reclaim/writeback.h"
#include "ccswap/store/history.h"
#include "ccswap/store/owner.h"
#include "ccswap/store/slot.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/stream.h"
#include "defer.h"
#include "handback.h"
#include "io.h"

/* With no swap write for this long, a shortage is over. */
#define STARVED_TIME	HZ

void ccs_note_starved(struct ccs_swap *swap)
{
	WRITE_ONCE(swap->starved_at, jiffies);
	WRITE_ONCE(swap->starved, true);
}

/*
 * Pages in CMA stay in RAM when the pool has had all the rest. Storing one that
 * does not compress frees nothing, but reclaim takes it for progress, and calls
 * the OOM killer only after many rounds without any. So each page that came free
 * would buy the machine another spell of thrashing.
 */
bool ccs_is_starved(struct ccs_swap *swap)
{
	if (likely(!READ_ONCE(swap->starved)))
		return false;
	if (time_is_before_jiffies(READ_ONCE(swap->starved_at) + STARVED_TIME) ||
	    !ccs_only_cma_is_free(1, 0) || ccs_backing_is_sound(&swap->backing)) {
		WRITE_ONCE(swap->starved, false);
		return false;
	}
	ccs_note_starved(swap);
	return true;
}

/* Direct I/O may split a page over several segments. */
static void copy_pieces(struct ccs_io *io, void *page, bool to_bio)
{
	struct bvec_iter iter, start = io->iter;
	struct bio_vec piece;

	start.bi_size = PAGE_SIZE;
	__bio_for_each_segment(piece, io->bio, iter, start) {
		if (to_bio)
			memcpy_to_bvec(&piece, page);
		else
			memcpy_from_bvec(page, &piece);
		page += piece.bv_len;
	}
}

/* Needs RCU, for the sake of the page's owner. */
static int write_page(struct ccs_io *io)
{
	struct bio_vec first = bio_iter_iovec(io->bio, io->iter);
	struct ccs_reclaim *reclaim = io->swap->front.reclaim;
	u32 slot = ccs_slot_of(io->iter.bi_sector);
	struct ccs_store *store = io->swap->front.store;
	struct folio *folio = page_folio(first.bv_page);
	struct ccs_write how = {
		.owner = &store->owners.root,
		.gfp = CCS_GFP_STORE,
		.full = !io->overdraft && ccs_store_is_full(store),
	};
	struct ccs_area *area = NULL;
	struct ccs_stream *stream;
	void *page;
	int err;

	if (ccs_io_is_swapout(io)) {
		/* Swapping out frees memory, even from a worker that is not reclaim. */
		how.gfp = GFP_NOWAIT | __GFP_NOWARN | __GFP_MEMALLOC;
		/* A request that has begun well is worth its odd raw page. */
		how.not_raw = ccs_is_starved(io->swap) &&
			      io->iter.bi_sector == blk_rq_pos(blk_mq_rq_from_pdu(io));
		area = ccs_area_of(reclaim, folio, slot);
		if (area && ccs_area_must_wait(reclaim, area))
			return -EBUSY;
		/* A device that is stacked on ours may send pages of its own. */
		if (folio_test_swapcache(folio))
			how.owner = ccs_owner_for(&store->owners, folio, how.gfp);
		if (!how.owner)
			return -ENOMEM;
		how.charge = how.owner->memcg && ccs_should_charge(reclaim, how.owner, slot);
	}

	stream = ccs_stream_get();
	/* Swap honours stable writes. Anyone else may go on changing the page. */
	if (ccs_io_is_swapout(io) && first.bv_len == PAGE_SIZE) {
		page = kmap_local_page(first.bv_page);
		err = ccs_place_page(reclaim, stream, slot, page, area, &how);
		kunmap_local(page);
	} else {
		copy_pieces(io, stream->plain, false);
		err = ccs_place_page(reclaim, stream, slot, stream->plain, area, &how);
	}
	ccs_stream_put();
	return err;
}

/* A direct read's buffer may be in the swap cache too, but then it is up to date. */
static bool is_being_swapped_in(struct folio *folio)
{
	return folio_test_swapcache(folio) && !folio_test_uptodate(folio);
}

/*
 * Whether it is swapped in from this very @slot, since other readers must never lose
 * data. A device stacked on ours clones its bios, and a filesystem on ours leaves the
 * device itself unmarked.
 */
static bool is_swapin(struct ccs_swap *swap, struct bio *bio, struct folio *folio, u32 slot)
{
	return ccs_swap_is_active(swap) && !bio_flagged(bio, BIO_CLONED) &&
	       is_being_swapped_in(folio) && swp_offset(ccs_folio_swap(folio)) == slot;
}

static int read_page(struct ccs_io *io)
{
	struct bio_vec first = bio_iter_iovec(io->bio, io->iter);
	struct ccs_stream *stream = ccs_stream_get();
	u32 slot = ccs_slot_of(io->iter.bi_sector);
	bool whole = first.bv_len == PAGE_SIZE;
	void *page = whole ? kmap_local_page(first.bv_page) : stream->plain;
	struct ccs_swap *swap = io->swap;
	struct ccs_store *store = swap->front.store;
	struct ccs_hit hit;
	int err = ccs_slot_read(store, stream, slot, page, &hit);

	if (err == -EREMOTE)
		err = ccs_fetch_read(&swap->backing.fetcher, io->waiter.reader, stream, slot, page);
	if (whole)
		kunmap_local(page);
	else if (!err)
		copy_pieces(io, page, true);
	ccs_stream_put();
	if (err)
		return err;
	/* Swap reads only what it has written, so zeros would stand in for a lost page. */
	if (unlikely(!hit.stat) && is_being_swapped_in(page_folio(first.bv_page)))
		return -ENODATA;
	flush_dcache_page(first.bv_page);

	/* Swap may only be reading ahead, which shows later. */
	if (!ccs_swap_is_active(swap)) {
		ccs_history_record(&store->history, slot, hit);
		ccs_slot_touch(store, slot, false);
	} else if (whole && is_swapin(swap, io->bio, page_folio(first.bv_page), slot)) {
		ccs_handback_note(swap->front.reclaim, swap->recent, first.bv_page, slot, hit);
	}
	return 0;
}

static void begin_bio(struct ccs_io *io, struct bio *bio)
{
	io->bio = bio;
	if (bio)
		io->iter = bio->bi_iter;
}

static void next_page(struct ccs_io *io)
{
	io->waiter.exact = false;
	io->unreadable = false;
	bio_advance_iter(io->bio, &io->iter, PAGE_SIZE);
}

int ccs_io_run(struct ccs_io *io)
{
	int err;

	for (; io->bio; begin_bio(io, io->bio->bi_next)) {
		if (!ccs_is_whole_pages(io->iter.bi_sector, io->iter.bi_size))
			return -EINVAL;
		while (io->iter.bi_size) {
			rcu_read_lock();
			err = bio_data_dir(io->bio) == WRITE ? write_page(io) : read_page(io);
			rcu_read_unlock();
			if (err)
				return err;
			next_page(io);
		}
	}
	return 0;
}

static struct ccs_hw_queue *hw_queue_of(struct request *rq)
{
	return rq->mq_hctx->driver_data;
}

void ccs_io_end(struct ccs_io *io, int err)
{
	struct request *rq = blk_mq_rq_from_pdu(io);
	blk_status_t status = BLK_STS_OK;

	if (unlikely(io->lags))
		atomic_dec(&hw_queue_of(rq)->lagging);
	if (req_op(rq) == REQ_OP_READ || req_op(rq) == REQ_OP_WRITE)
		ccs_stat_add_io(io->swap->front.store->stats, req_op(rq) == REQ_OP_WRITE,
				err ? 0 : PFN_DOWN(blk_rq_bytes(rq)), io->began);
	if (!err && req_op(rq) == REQ_OP_WRITE && ccs_io_is_swapout(io) &&
	    ccs_swap_is_active(io->swap)) {
		ccs_defer_end(&io->swap->defer, rq);
		return;
	}
	if (unlikely(err)) {
		ccs_stat_add(io->swap->front.store->stats, rq_data_dir(rq) == WRITE ?
			     CCS_STAT_FAILED_WRITES : CCS_STAT_FAILED_READS, 1);
		status = err == -ENOSPC || err == -ENOMEM || err == -E2BIG ? BLK_STS_NOSPC :
									     BLK_STS_IOERR;
		/* A write that fails has said why, which the block layer cannot. */
		if (rq_data_dir(rq) == WRITE)
			rq->rq_flags |= RQF_QUIET;
	}
	blk_mq_end_request(rq, status);
}

/* So that all of a request's pages are on their way at once. */
static void ask_ahead(struct ccs_io *io)
{
	u32 slot = ccs_slot_of(io->iter.bi_sector), end = slot + PFN_DOWN(io->iter.bi_size);
	struct ccs_swap *swap = io->swap;

	io->asked_ahead = true;
	for (; slot < end && io->iter.bi_size > PAGE_SIZE; slot++)
		ccs_fetch_request(&swap->backing.fetcher, &io->waiter, slot, true);

	/* swapoff marks itself so. Little else does, and this is only a hint. */
	if (oom_task_origin(current) && ccs_swap_is_active(swap)) {
		ccs_backing_note_swapoff(&swap->backing);
		ccs_writeback_start(swap->front.reclaim->writeback);
	}
}

/* What came with other pages, or came wrong once, is asked for again by itself. */
static bool may_try_again(struct ccs_io *io)
{
	bool first = !io->waiter.exact;

	io->waiter.exact = true;
	return first;
}

/*
 * Linux 7 swaps a page in with its neighbours in one bio, and an error condemns
 * them all. It never takes back that a folio is up to date, though.
 */
static void save_sound_pages(struct ccs_io *io)
{
	struct request *rq = blk_mq_rq_from_pdu(io);
	struct req_iterator iter;
	struct bio_vec piece;

	rq_for_each_segment(piece, rq, iter) {
		u32 slot = ccs_slot_of(iter.iter.bi_sector);
		struct folio *folio = page_folio(piece.bv_page);

		if (!(io->lost & BIT(slot % CCS_IO_PAGES)) && piece.bv_len == PAGE_SIZE &&
		    !folio_test_large(folio) && is_swapin(io->swap, iter.bio, folio, slot))
			folio_mark_uptodate(folio);
	}
}

/* The request will fail. A swap-in goes on for the sake of its other pages. */
static void give_up_page(struct ccs_io *io, const char *why)
{
	ccs_log_ratelimited(KERN_ERR, io->swap->front.store, "a read failed: %s\n", why);
	io->lost |= BIT(ccs_slot_of(io->iter.bi_sector) % CCS_IO_PAGES);
	if (ccs_swap_is_active(io->swap))
		next_page(io);
	else
		begin_bio(io, NULL);
}

/* Returns false if the page is here after all. Otherwise @io is no longer the caller's. */
static bool wait_for_page(struct ccs_io *io)
{
	struct request *rq = blk_mq_rq_from_pdu(io);

	/* Half of a queue's tags are kept for the others, so further reads are the device's own. */
	if (!io->lags && ccs_reader_may_lag(io->waiter.reader)) {
		int tags = min_t(int, rq->q->nr_requests, rq->q->tag_set->queue_depth);

		io->lags = atomic_add_unless(&hw_queue_of(rq)->lagging, 1, tags / 2);
		if (!io->lags)
			io->waiter.reader = (struct ccs_reader){};
	}
	if (!io->asked_ahead && !io->waiter.exact)
		ask_ahead(io);
	return ccs_fetch_request(&io->swap->backing.fetcher, &io->waiter,
				 ccs_slot_of(io->iter.bi_sector), false);
}

void ccs_io_read(struct ccs_io *io)
{
	int err;

	while ((err = ccs_io_run(io)) && err != -EINVAL) {
		if (err == -EBADMSG)
			ccs_stat_add(io->swap->front.store->stats, CCS_STAT_CHECKSUM_ERRORS, 1);
		if (err == -EIO)
			give_up_page(io, "the page does not decode; test the RAM");
		else if (err == -ENODATA)
			give_up_page(io, "swap's slot holds nothing; was it discarded?");
		else if (err == -EBADMSG && !may_try_again(io))
			give_up_page(io,
				     "the backing returned wrong bytes; check the disk, and that nothing else writes to it");
		else if (io->unreadable)
			give_up_page(io, "the backing cannot be read");
		else if (wait_for_page(io))
			return;
	}
	if (!err && io->lost) {
		save_sound_pages(io);
		err = -EIO;
	}
	ccs_io_end(io, err);
}

static void resume_read(struct ccs_fetch_waiter *waiter, int err)
{
	struct ccs_io *io = container_of(waiter, struct ccs_io, waiter);

	/* The page may have come back to the pool meanwhile, so it is looked for all the same. */
	io->unreadable = err && !may_try_again(io);
	ccs_io_read(io);
}

void ccs_io_init(struct ccs_io *io, struct ccs_swap *swap)
{
	io->swap = swap;
	io->waiter.exact = false;
	io->waiter.resume = resume_read;
	begin_bio(io, blk_mq_rq_from_pdu(io)->bio);
	if (io->bio && bio_data_dir(io->bio) == READ)
		io->waiter.reader = ccs_reader_of(io->bio);
	io->began = local_clock();
	io->lost = 0;
	io->lags = false;
	io->overdraft = false;
	io->asked_ahead = false;
	io->unreadable = false;
}
