// SPDX-License-Identifier: GPL-2.0-only
#include <linux/atomic.h>
#include <linux/gfp.h>
#include <linux/highmem.h>
#include <linux/list.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/pfn.h>

#include "buffer.h"
#include "ccswap/store/costs.h"
#include "ccswap/store/scale.h"
#include "ccswap/store/store.h"

/*
 * Read-ahead goes by evidence. A read that lies near an earlier one takes GROWTH times
 * as many pages as were wanted of that, and at least LEAST_AHEAD.
 */
#define LEAST_AHEAD	8U
#define GROWTH		3

/* Once this part of it has been wanted in order, what comes next is read before it is. */
#define FOLLOW_PARTS	4

/* A read-ahead has paid if so many pages were wanted of it. The last few are remembered. */
#define USEFUL_READS	3
#define WASTE_MAX	8

/* However quick the disk, pages further apart than this have nothing to do with each other. */
#define NEAR_MAX	16

/* Pages of a segment, from @first up to @end. */
struct extent {
	int first;
	int end;
};

static struct extent extent_of(const struct ccs_spot *spot)
{
	return (struct extent){ PFN_DOWN(spot->offset), PFN_UP(spot->offset + spot->len) };
}

static struct extent span(struct extent a, int first, int end)
{
	return (struct extent){ min(a.first, first), max(a.end, end) };
}

static bool is_of_segment(struct ccs_fetch *fetch, const struct ccs_spot *spot)
{
	return fetch->segment == spot->segment && fetch->serial == spot->serial;
}

static bool is_of_use(struct ccs_buffer *buffer, struct ccs_fetch *fetch)
	__must_hold(&buffer->lock)
{
	return fetch->state != CCS_FAILED && ccs_reader_may_join(buffer->reader, fetch->reader);
}

static bool covers(struct ccs_fetch *fetch, const struct ccs_spot *spot)
{
	struct extent wanted = extent_of(spot);

	return is_of_segment(fetch, spot) && fetch->first <= wanted.first &&
	       wanted.end <= fetch->first + fetch->count;
}

void ccs_buffer_forget(struct ccs_buffer *buffer, const struct ccs_spot *spot)
{
	struct ccs_fetch *fetch;

	spin_lock(&buffer->lock);
	list_for_each_entry(fetch, &buffer->used, link)
		if (fetch->state == CCS_ARRIVED && covers(fetch, spot))
			fetch->state = CCS_FAILED;
	spin_unlock(&buffer->lock);
}

struct ccs_fetch *ccs_buffer_find(struct ccs_buffer *buffer, const struct ccs_spot *spot)
{
	struct ccs_fetch *fetch;

	list_for_each_entry(fetch, &buffer->used, link) {
		if (covers(fetch, spot) && is_of_use(buffer, fetch)) {
			list_move(&fetch->link, &buffer->used);
			return fetch;
		}
	}
	return NULL;
}

/* The pages that the disk reads in half the time that it takes to begin. */
static u32 near_pages(struct ccs_buffer *buffer)
	__must_hold(&buffer->lock)
{
	struct ccs_tier_costs *disk = &buffer->log->store->costs.disk;
	u32 page_time = READ_ONCE(disk->write.value) / CCS_WRITE_OVER_READ + 1;

	/* Random reads come near each other by chance. */
	if (buffer->waste > 0)
		return 1;
	return clamp_t(u32, READ_ONCE(disk->read.value) / 2 / page_time, 1, NEAR_MAX);
}

/* Where @fetch starts, counted from the start of @spot's segment. */
static s64 start_of(struct ccs_fetch *fetch, const struct ccs_spot *spot)
{
	return ((s64)fetch->segment - spot->segment) * CCS_SEGMENT_PAGES + fetch->first;
}

/* The latest fetch that lies near @spot on the disk, if any. */
static struct ccs_fetch *find_near(struct ccs_buffer *buffer, const struct ccs_spot *spot)
	__must_hold(&buffer->lock)
{
	struct extent wanted = extent_of(spot);
	int near = near_pages(buffer);
	struct ccs_fetch *fetch;

	list_for_each_entry(fetch, &buffer->used, link) {
		s64 start = start_of(fetch, spot);

		if (start < wanted.end + near && wanted.first < start + fetch->count + near &&
		    is_of_use(buffer, fetch))
			return fetch;
	}
	return NULL;
}

static void release(struct ccs_buffer *buffer, struct ccs_fetch *fetch)
	__must_hold(&buffer->lock)
{
	if (fetch->is_ahead)
		buffer->waste = clamp(buffer->waste + (fetch->reads < USEFUL_READS ? 1 : -1),
				      -WASTE_MAX, WASTE_MAX);
	while (fetch->count)
		buffer->spare[buffer->nr_spare++] = fetch->pages[--fetch->count];
	list_move(&fetch->link, &buffer->unused);
}

/* Let old fetches go until there are @pages spare, and one unused. */
static bool make_way(struct ccs_buffer *buffer, u32 pages)
	__must_hold(&buffer->lock)
{
	struct ccs_fetch *fetch, *newer;

	list_for_each_entry_safe_reverse(fetch, newer, &buffer->used, link) {
		if (buffer->nr_spare >= pages && !list_empty(&buffer->unused))
			break;
		if (!fetch->busy)
			release(buffer, fetch);
	}
	return buffer->nr_spare >= pages && !list_empty(&buffer->unused);
}

/* Way must have been made. */
static void cover(struct ccs_buffer *buffer, struct ccs_fetch *fetch, struct extent range)
	__must_hold(&buffer->lock)
{
	fetch->first = range.first;
	while (fetch->count < range.end - range.first)
		fetch->pages[fetch->count++] = buffer->spare[--buffer->nr_spare];
}

/* A new fetch of @range in @spot's segment, or NULL if there is no memory for it. */
static struct ccs_fetch *begin(struct ccs_buffer *buffer, const struct ccs_spot *spot,
			       struct extent range)
	__must_hold(&buffer->lock)
{
	struct ccs_fetch *fetch;

	if (!make_way(buffer, range.end - range.first))
		return NULL;
	fetch = list_first_entry(&buffer->unused, struct ccs_fetch, link);
	list_move(&fetch->link, &buffer->used);
	fetch->reader = buffer->reader;
	ccs_reader_get(fetch->reader);
	fetch->state = CCS_QUEUED;
	fetch->busy = true;
	fetch->is_ahead = false;
	fetch->followed = false;
	fetch->reads = 0;
	fetch->used = 0;
	fetch->trend = 0;
	fetch->segment = spot->segment;
	fetch->serial = spot->serial;
	cover(buffer, fetch, range);
	WRITE_ONCE(buffer->nr_busy, buffer->nr_busy + 1);
	queue_work(buffer->wq, &fetch->work);
	return fetch;
}

/* The kernel's own read-ahead comes as a burst of requests: make it one read. */
static bool widen(struct ccs_buffer *buffer, struct ccs_fetch *fetch, const struct ccs_spot *spot)
	__must_hold(&buffer->lock)
{
	struct extent both = span(extent_of(spot), fetch->first, fetch->first + fetch->count);

	if (fetch->state != CCS_QUEUED || !is_of_segment(fetch, spot) ||
	    !make_way(buffer, both.end - both.first - fetch->count))
		return false;
	cover(buffer, fetch, both);
	return true;
}

/* A new fetch of @spot, and of what has been written but not fetched from @first to @end. */
static struct ccs_fetch *read_ahead(struct ccs_buffer *buffer, const struct ccs_spot *spot,
				    int first, int end)
	__must_hold(&buffer->lock)
{
	struct extent wanted = extent_of(spot);
	struct ccs_fetch *fetch;

	first = max(first, 0);
	end = min_t(int, end, ccs_space_pages(&buffer->log->space, spot->segment));
	/* They overlap a little, for the sake of a record that lies across the edge. */
	list_for_each_entry(fetch, &buffer->used, link) {
		if (!is_of_segment(fetch, spot))
			continue;
		if (fetch->first > wanted.first)
			end = min_t(int, end, fetch->first + 2);
		else
			first = max_t(int, first, fetch->first + fetch->count - 2);
	}
	fetch = begin(buffer, spot, span(wanted, first, end));
	if (fetch)
		fetch->is_ahead = true;
	return fetch;
}

/* Reclaim shuffles pages a little, so half as much is read on the side of the @near fetch. */
static struct ccs_fetch *read_around(struct ccs_buffer *buffer, const struct ccs_spot *spot,
				     struct ccs_fetch *near)
	__must_hold(&buffer->lock)
{
	int pages = max3((u32)PFN_DOWN(near->used) * GROWTH, near_pages(buffer), LEAST_AHEAD);
	struct extent wanted = extent_of(spot);

	if (start_of(near, spot) <= wanted.first)
		return read_ahead(buffer, spot, wanted.first - pages / 2, wanted.first + pages);
	return read_ahead(buffer, spot, wanted.end - pages, wanted.end + pages / 2);
}

static struct ccs_fetch *request_exactly(struct ccs_buffer *buffer, const struct ccs_spot *spot)
	__must_hold(&buffer->lock)
{
	struct ccs_fetch *fetch = ccs_buffer_find(buffer, spot);
	struct extent wanted = extent_of(spot);

	if (fetch && (fetch->state == CCS_ARRIVED ||
		      (fetch->state != CCS_QUEUED && fetch->count == wanted.end - wanted.first)))
		return fetch;
	fetch = begin(buffer, spot, wanted);
	if (fetch)
		fetch->state = CCS_QUEUED_EXACT;
	return fetch;
}

struct ccs_fetch *ccs_buffer_request(struct ccs_buffer *buffer, const struct ccs_spot *spot,
				     bool exact)
{
	struct ccs_fetch *fetch;

	if (exact)
		return request_exactly(buffer, spot);
	fetch = ccs_buffer_find(buffer, spot);
	if (fetch)
		return fetch;
	fetch = find_near(buffer, spot);
	if (fetch && !widen(buffer, fetch, spot))
		fetch = read_around(buffer, spot, fetch);
	return fetch ?: begin(buffer, spot, extent_of(spot));
}

/* Read twice as much as @fetch has, from the page that its trend leads to. */
static void follow(struct ccs_buffer *buffer, struct ccs_fetch *fetch)
	__must_hold(&buffer->lock)
{
	int page = fetch->trend > 0 ? fetch->first + fetch->count : fetch->first - 1;
	struct ccs_spot next = { .segment = fetch->segment, .len = PAGE_SIZE };
	struct ccs_space *space = &buffer->log->space;
	int ahead = 2 * fetch->count;

	fetch->followed = true;
	if (page < 0 || page >= ccs_space_pages(space, fetch->segment)) {
		next.segment += page < 0 ? -1 : 1;
		if (next.segment >= space->count || !ccs_space_pages(space, next.segment) ||
		    next.segment / CCS_BUFFER_STRIDE != fetch->segment / CCS_BUFFER_STRIDE)
			return;
		page = page < 0 ? max(ccs_space_pages(space, next.segment), 1U) - 1 : 0;
	}
	next.serial = ccs_space_serial(space, next.segment);
	next.offset = page * PAGE_SIZE;
	/* A segment that is being written has no pages yet. Pairs with ccs_space_open(). */
	smp_rmb();
	if (page >= ccs_space_pages(space, next.segment) || ccs_buffer_find(buffer, &next))
		return;
	if (fetch->trend > 0)
		read_ahead(buffer, &next, page - 2, page + ahead);
	else
		read_ahead(buffer, &next, page - ahead, page + 3);
}

void ccs_buffer_read(struct ccs_buffer *buffer, struct ccs_fetch *fetch,
		     const struct ccs_spot *spot, u32 share, void *to)
{
	u32 offset = spot->offset - fetch->first * PAGE_SIZE, left, n, used;

	for (left = spot->len; left; left -= n, offset += n, to += n) {
		n = min_t(u32, left, PAGE_SIZE - offset_in_page(offset));
		memcpy_from_page(to, fetch->pages[PFN_DOWN(offset)], offset_in_page(offset), n);
	}
	if (fetch->reads++)
		fetch->trend += (spot->offset > fetch->last) - (spot->offset < fetch->last);
	fetch->last = spot->offset;
	fetch->used = min(fetch->used + share, CCS_SEGMENT_SIZE);
	if (!fetch->is_ahead)
		return;

	used = PFN_UP(fetch->used);
	if (used >= fetch->count)
		list_move_tail(&fetch->link, &buffer->used);
	if (!fetch->followed && used >= max(LEAST_AHEAD, fetch->count / FOLLOW_PARTS) &&
	    abs(fetch->trend) >= LEAST_AHEAD / 2)
		follow(buffer, fetch);
}

int ccs_buffer_init(struct ccs_buffer *buffer, struct ccs_log *log, struct workqueue_struct *wq,
		    work_func_t workfn)
{
	struct ccs_fetch *fetch;

	buffer->log = log;
	buffer->wq = wq;
	spin_lock_init(&buffer->lock);
	INIT_LIST_HEAD(&buffer->used);
	INIT_LIST_HEAD(&buffer->unused);
	INIT_LIST_HEAD(&buffer->starved);
	for (fetch = buffer->fetches; fetch < buffer->fetches + CCS_FETCHES; fetch++) {
		fetch->buffer = buffer;
		INIT_LIST_HEAD(&fetch->waiters);
		INIT_WORK(&fetch->work, workfn);
		list_add(&fetch->link, &buffer->unused);
	}
	for (; buffer->nr_spare < CCS_BUFFER_PAGES; buffer->nr_spare++) {
		buffer->spare[buffer->nr_spare] = alloc_page(GFP_KERNEL);
		if (!buffer->spare[buffer->nr_spare])
			return -ENOMEM;
	}
	return 0;
}

void ccs_buffer_exit(struct ccs_buffer *buffer)
{
	struct ccs_fetch *fetch;

	for (fetch = buffer->fetches; fetch < buffer->fetches + CCS_FETCHES; fetch++)
		while (fetch->count)
			__free_page(fetch->pages[--fetch->count]);
	while (buffer->nr_spare)
		__free_page(buffer->spare[--buffer->nr_spare]);
}
