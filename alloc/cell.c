// SPDX-License-Identifier: GPL-2.0-only
/*
 * The cell allocator, after Castro, do Lago and da Silva.
 *
 * A cell is a short log of objects, back to back across order-0 pages that are
 * added as it fills. An account appends to one for each CPU. Freeing an object
 * marks it dead, and a new one of about its size may take its place. A cell goes
 * back to the kernel when its last object dies, or when compaction has moved the
 * survivors out.
 */
#include <linux/atomic.h>
#include <linux/bits.h>
#include <linux/container_of.h>
#include <linux/hash.h>
#include <linux/highmem.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/xarray.h>

#include "holes.h"
#include "pool.h"

/*
 * Part of a cell's last page is lost, so the larger the cell, the less. This
 * many pages leave room for the rest of struct cell in a 256-byte allocation.
 */
#define CELL_PAGES	27
#define CELL_SIZE	(CELL_PAGES * PAGE_SIZE)

/* A handle is a cell's number and an offset in it, in grains. */
#define GRAIN_SHIFT	3
#define GRAIN		((u32)BIT(GRAIN_SHIFT))
#define OFFSET_BITS	(order_base_2(CELL_PAGES) + PAGE_SHIFT - GRAIN_SHIFT)

/* Compaction takes the emptiest of this many cells... */
#define SAMPLE		32
/* ...if at least this much of it, out of WHOLE, is dead. */
#define WHOLE		1024
#define WORTH_MOVING	(WHOLE / 64)
/* With the index locked, it passes at most so many cells of other accounts. */
#define MOST_PASSED	1024

/* One grain, so it never straddles two pages. */
struct header {
	u32 key;
	u32 len;
};

#define DEAD	BIT(31)	/* in header.len */

/* Where new objects go. */
struct tail {
	spinlock_t lock; /* for @cell, and for appending to it */
	struct cell *cell;
	/* Compaction reuses what it has emptied, which spares clearing a new page. */
	struct page *spare;
	struct cell_account *account;
	atomic64_t slack;	/* in the cells that were opened here */
} ____cacheline_aligned_in_smp;

/**
 * struct cell_account - an account's open cells
 * @account: the common part.
 * @hand: where compaction looks next, if it is for this account alone.
 * @tails: any CPU may lock any, so hotplug needs no care. The last is for moved
 *	objects. They tend to live on, so they are kept apart from new ones.
 */
struct cell_account {
	struct ccs_account account;
	unsigned long hand;
	struct tail tails[CCS_SHARDS + 1];
};

#define SURVIVORS	CCS_SHARDS

/**
 * struct cell - a log of objects
 * @live: bytes of live objects, a multiple of GRAIN, plus one while the cell is
 *	a tail and one while compaction has it. At zero the cell is freed.
 * @id: its index in cell_pool.cells.
 * @start: where the first object is. Compaction advances it.
 * @end: where the next object goes.
 * @serial: tells it from earlier cells of that @id. 0 once compaction has begun
 *	on it, after which its holes stay empty.
 * @lock: for @serial, and for filling a hole.
 * @tail: where the cell was opened.
 * @rcu: a note of a hole may lead to a cell that is being freed.
 * @pages: only those that cover @start to @end are valid.
 */
struct cell {
	atomic_t live;
	u32 id;
	u32 start;
	u32 end;
	u64 serial;
	spinlock_t lock; /* see above */
	struct tail *tail;
	union {
		struct rcu_head rcu;
		struct page *pages[CELL_PAGES];
	};
};

#define CELL_OVERHEAD	(roundup_pow_of_two(sizeof(struct cell)) + sizeof(void *))

/**
 * struct cell_pool - a pool of cells
 * @pool: the common part.
 * @cells: every cell. Its lock is taken as one opens or is freed.
 * @last_serial: the newest cell's.
 * @hand: where compaction looks next.
 * @victim: the cell that it is emptying, from the start.
 * @holes: dead objects to fill. In a steady pool they leave little to compact.
 */
struct cell_pool {
	struct ccs_pool pool;
	struct xarray cells;
	atomic64_t last_serial;
	unsigned long hand;
	struct cell *victim;
	struct ccs_holes holes;
};

static struct cell_pool *to_cell_pool(struct ccs_pool *pool)
{
	return container_of(pool, struct cell_pool, pool);
}

static struct cell_account *to_cell_account(struct ccs_account *account)
{
	return container_of(account, struct cell_account, account);
}

/* Without looking at @cell's tail, which goes with its account once the cell is dead. */
static bool is_in_account(struct cell *cell, struct cell_account *ca)
{
	return cell->tail >= ca->tails && cell->tail <= &ca->tails[SURVIVORS];
}

static struct tail *survivors_of(struct cell *cell)
{
	return &cell->tail->account->tails[SURVIVORS];
}

static u32 tag_of(struct cell_account *ca)
{
	return hash_ptr(ca, CCS_HOLE_TAG_BITS);
}

static void add_slack(struct cell_pool *cp, struct cell *cell, s64 bytes)
{
	ccs_pool_add_slack(&cp->pool, bytes);
	atomic64_add(bytes, &cell->tail->slack);
}

static u64 handle_of(struct cell *cell, u32 offset)
{
	return (u64)cell->id << OFFSET_BITS | offset >> GRAIN_SHIFT;
}

static struct cell *cell_of(struct cell_pool *cp, u64 handle, u32 *offset)
{
	*offset = (handle & (BIT(OFFSET_BITS) - 1)) << GRAIN_SHIFT;
	return xa_load(&cp->cells, handle >> OFFSET_BITS);
}

static u32 footprint(u32 len)
{
	return sizeof(struct header) + ALIGN(len, GRAIN);
}

static void *map_at(struct cell *cell, u32 offset)
{
	return kmap_local_page(cell->pages[offset >> PAGE_SHIFT]) +
	       offset_in_page(offset);
}

/* How much of @len bytes at @offset lies in one page. */
static u32 piece(u32 offset, u32 len)
{
	return min_t(u32, len, PAGE_SIZE - offset_in_page(offset));
}

static struct header read_header(struct cell *cell, u32 offset)
{
	struct header *mapped = map_at(cell, offset);
	/* Pairs with cell_free(): a dead object's page may be freed at once. */
	struct header header = { mapped->key, smp_load_acquire(&mapped->len) };

	kunmap_local(mapped);
	return header;
}

static void write_header(struct cell *cell, u32 offset, u32 key, u32 len)
{
	struct header *header = map_at(cell, offset);

	*header = (struct header){ key, len };
	kunmap_local(header);
}

static void copy_in(struct cell *cell, u32 offset, const void *src, u32 len)
{
	while (len) {
		u32 n = piece(offset, len);
		void *dst = map_at(cell, offset);

		memcpy(dst, src, n);
		kunmap_local(dst);
		src += n;
		offset += n;
		len -= n;
	}
}

static void put_pages(struct cell_pool *cp, struct cell *cell, u32 from, u32 to)
{
	for (; from < to; from++)
		ccs_pool_put_page(&cp->pool, cell->pages[from]);
}

static void cell_put(struct cell_pool *cp, struct cell *cell, u32 amount)
{
	if (!atomic_sub_and_test(amount, &cell->live))
		return;
	ccs_pool_put_id(&cp->pool, &cp->cells, cell->id);
	put_pages(cp, cell, PFN_DOWN(cell->start), PFN_UP(cell->end));
	add_slack(cp, cell, -(s64)(cell->end - cell->start));
	ccs_pool_add_held(&cp->pool, &cell->tail->account->account, -(s64)CELL_OVERHEAD);
	kfree_rcu(cell, rcu);
}

static void close_tail(struct cell_pool *cp, struct tail *tail)
	__must_hold(&tail->lock)
{
	cell_put(cp, tail->cell, 1);
	tail->cell = NULL;
}

static int open_tail(struct cell_pool *cp, struct tail *tail, gfp_t gfp)
	__must_hold(&tail->lock)
{
	struct cell *cell = kzalloc(sizeof(*cell), gfp);

	if (!cell)
		return -ENOMEM;
	atomic_set(&cell->live, 1);
	cell->serial = atomic64_inc_return(&cp->last_serial);
	spin_lock_init(&cell->lock);
	cell->tail = tail;
	if (ccs_pool_get_id(&cp->pool, &cp->cells, &cell->id, cell, gfp,
			    tail == survivors_of(cell))) {
		kfree(cell);
		return -ENOMEM;
	}
	ccs_pool_add_held(&cp->pool, &tail->account->account, CELL_OVERHEAD);
	tail->cell = cell;
	return 0;
}

/* Add an object to tail->cell. Returns its offset; the caller fills it in. */
static int append(struct cell_pool *cp, struct tail *tail, u32 key, u32 len,
		  gfp_t gfp)
	__must_hold(&tail->lock)
{
	u32 size = footprint(len), offset, i;
	struct cell *cell;

	if (tail->cell && tail->cell->end + size > CELL_SIZE)
		close_tail(cp, tail);
	if (!tail->cell && open_tail(cp, tail, gfp))
		return -ENOMEM;
	cell = tail->cell;
	offset = cell->end;

	for (i = PFN_UP(offset); i < PFN_UP(offset + size); i++) {
		cell->pages[i] = tail->spare ?:
				 ccs_pool_get_page(&cp->pool, &tail->account->account, gfp);
		tail->spare = NULL;
		if (cell->pages[i])
			continue;
		put_pages(cp, cell, PFN_UP(offset), i);
		if (!offset)
			close_tail(cp, tail);
		return -ENOMEM;
	}

	write_header(cell, offset, key, len);
	atomic_add(size, &cell->live);
	WRITE_ONCE(cell->end, offset + size);
	return offset;
}

/* Fails if the hole's cell has been freed or compacted since it was noted. */
static bool fill_hole(struct cell_pool *cp, struct cell_account *ca, struct ccs_hole hole, u32 key,
		      const void *src, u32 len)
{
	u32 size = footprint(len), offset;
	bool taken = false;
	struct cell *cell;

	rcu_read_lock();
	cell = cell_of(cp, hole.handle, &offset);
	if (cell) {
		spin_lock(&cell->lock);
		taken = cell->serial && cell->serial == hole.serial && is_in_account(cell, ca) &&
			atomic_add_unless(&cell->live, size, 0);
		if (taken)
			write_header(cell, offset, key, len);
		if (taken && hole.size > size)
			write_header(cell, offset + size, 0, DEAD | (hole.size - size - GRAIN));
		spin_unlock(&cell->lock);
	}
	rcu_read_unlock();
	if (!taken)
		return false;

	/* Compaction may have found it by now, but will wait for its key. */
	copy_in(cell, offset + sizeof(struct header), src, len);
	add_slack(cp, cell, -(s64)size);
	return true;
}

static int cell_store(struct ccs_pool *pool, struct ccs_account *account, u32 key, const void *src,
		      size_t len, gfp_t gfp, u64 *handle)
{
	struct cell_pool *cp = to_cell_pool(pool);
	struct cell_account *ca = to_cell_account(account);
	struct tail *tail = &ca->tails[ccs_this_shard()];
	struct ccs_hole hole;
	int offset;

	while (ccs_holes_take(&cp->holes, tag_of(ca), footprint(len), &hole)) {
		if (fill_hole(cp, ca, hole, key, src, len)) {
			*handle = hole.handle;
			return 0;
		}
	}

	spin_lock(&tail->lock);
	offset = append(cp, tail, key, len, gfp);
	if (offset >= 0) {
		copy_in(tail->cell, offset + sizeof(struct header), src, len);
		*handle = handle_of(tail->cell, offset);
	}
	spin_unlock(&tail->lock);
	return min(offset, 0);
}

static const void *cell_map(struct ccs_pool *pool, u64 handle, size_t *len)
{
	u32 offset;
	struct cell *cell = cell_of(to_cell_pool(pool), handle, &offset);

	*len = read_header(cell, offset).len;
	offset += sizeof(struct header);
	return piece(offset, *len) == *len ? map_at(cell, offset) : NULL;
}

static size_t cell_read(struct ccs_pool *pool, u64 handle, void *dst, size_t max)
{
	u32 offset, left, n;
	struct cell *cell = cell_of(to_cell_pool(pool), handle, &offset);
	size_t len = read_header(cell, offset).len;

	offset += sizeof(struct header);
	for (left = min(len, max); left; left -= n, offset += n, dst += n) {
		void *src = map_at(cell, offset);

		n = piece(offset, left);
		memcpy(dst, src, n);
		kunmap_local(src);
	}
	return len;
}

static size_t cell_free(struct ccs_pool *pool, u64 handle)
{
	struct cell_pool *cp = to_cell_pool(pool);
	u32 offset;
	struct cell *cell = cell_of(cp, handle, &offset);
	struct header *header = map_at(cell, offset);
	u32 len = header->len;

	/* Pairs with read_header(). */
	smp_store_release(&header->len, len | DEAD);
	kunmap_local(header);
	add_slack(cp, cell, footprint(len));
	if (footprint(len) < CCS_HOLE_LIMIT)
		ccs_holes_add(&cp->holes, (struct ccs_hole){
			READ_ONCE(cell->serial), handle, footprint(len), tag_of(cell->tail->account)
		});
	cell_put(cp, cell, footprint(len));
	return len;
}

static int cell_move(struct ccs_pool *pool, u64 *handle)
{
	struct cell_pool *cp = to_cell_pool(pool);
	struct cell *cell = cp->victim;
	struct tail *tail = survivors_of(cell);
	u32 from = cell->start, done, n;
	struct header header = read_header(cell, from);
	int to;

	spin_lock(&tail->lock);
	to = append(cp, tail, header.key, header.len, CCS_GFP_MOVE);
	if (to < 0) {
		spin_unlock(&tail->lock);
		return to;
	}
	*handle = handle_of(tail->cell, to);
	from += sizeof(header);
	to += sizeof(header);
	for (done = 0; done < header.len; done += n) {
		void *src = map_at(cell, from + done);

		n = piece(from + done, header.len - done);
		copy_in(tail->cell, to + done, src, n);
		kunmap_local(src);
	}
	spin_unlock(&tail->lock);

	/* The walk passes it next, so it need not be marked, nor count as slack. */
	atomic_sub(footprint(header.len), &cell->live);
	return 0;
}

/* Only a guide: the cell may be growing and its objects dying. */
static int dead_bytes(struct cell *cell)
{
	return READ_ONCE(cell->end) - cell->start -
	       ALIGN_DOWN(atomic_read(&cell->live), GRAIN);
}

/*
 * Look at the next SAMPLE cells, and hold on to the one with the largest dead
 * share if that is at least @least. Sets the @hand to 0 after the last cell.
 */
static struct cell *best_of_sample(struct cell_pool *cp, struct cell_account *only,
				   unsigned long *hand, int least)
{
	struct cell *cell, *best = NULL;
	unsigned long id, next = 0;
	int seen = 0, passed = 0;

	xa_lock(&cp->cells);
	xa_for_each_start(&cp->cells, id, cell, *hand) {
		int size = READ_ONCE(cell->end) - cell->start;
		int dead = dead_bytes(cell);

		if (seen == SAMPLE || passed == MOST_PASSED) {
			next = id;
			break;
		}
		if (only && !is_in_account(cell, only)) {
			passed++;
			continue;
		}
		seen++;
		if (dead > 0 && size && (s64)dead * WHOLE >= (s64)least * size) {
			least = div_u64((u64)dead * WHOLE, size);
			best = cell;
		}
	}
	if (best && !atomic_inc_not_zero(&best->live))
		best = NULL;
	xa_unlock(&cp->cells);
	*hand = next;
	return best;
}

static u64 cell_slack_of(struct ccs_account *account)
{
	s64 slack = 0;
	int i;

	for (i = 0; i <= SURVIVORS; i++)
		slack += atomic64_read(&to_cell_account(account)->tails[i].slack);
	return max(slack, 0LL);
}

/* A cell that is emptier than the average, so that poor samples are passed. */
static struct cell *choose_victim(struct cell_pool *cp, struct cell_account *only)
{
	u64 slack = only ? cell_slack_of(&only->account) : ccs_pool_slack(&cp->pool);
	u64 held = only ? ccs_account_held(&only->account) : ccs_pool_held(&cp->pool);
	int least = clamp_t(u64, div64_u64(slack * WHOLE, held + 1), WORTH_MOVING, WHOLE);
	unsigned long *hand = only ? &only->hand : &cp->hand;
	int laps = *hand ? 2 : 1;
	struct cell *cell;

	do {
		cell = best_of_sample(cp, only, hand, least);
		cond_resched();
	} while (!cell && (*hand || --laps));
	return cell;
}

/* Pages are let go behind the walk, so it needs little more than it began with. */
static void pass_object(struct cell_pool *cp, struct cell *cell, u32 size)
{
	u32 first = PFN_DOWN(cell->start);

	cell->start += size;
	if (first < PFN_DOWN(cell->start) && !survivors_of(cell)->spare)
		survivors_of(cell)->spare = cell->pages[first++];
	put_pages(cp, cell, first, PFN_DOWN(cell->start));
}

/* Returns the dead bytes that it passed, or -ENOMEM. */
static long evacuate(struct cell_pool *cp, struct cell *cell)
{
	struct ccs_pool *pool = &cp->pool;
	long dead = 0;
	int err = 0;

	cp->victim = cell;
	while (cell->start < cell->end) {
		struct header header = read_header(cell, cell->start);
		u32 size = footprint(header.len & ~DEAD);

		if (!(header.len & DEAD))
			err = pool->evict(pool->user, header.key, handle_of(cell, cell->start));
		if (err)
			break;
		/* Look again: it may have died before its key was locked. */
		if (read_header(cell, cell->start).len & DEAD)
			dead += size;
		pass_object(cp, cell, size);
	}
	add_slack(cp, cell, -dead);
	if (survivors_of(cell)->spare)
		ccs_pool_put_page(pool, survivors_of(cell)->spare);
	survivors_of(cell)->spare = NULL;
	return err ?: dead;
}

static long cell_compact(struct ccs_pool *pool, struct ccs_account *only)
{
	struct cell_pool *cp = to_cell_pool(pool);
	struct cell *cell = choose_victim(cp, only ? to_cell_account(only) : NULL);
	long dead;

	if (!cell)
		return 0;

	spin_lock(&cell->tail->lock);
	if (cell->tail->cell == cell)
		close_tail(cp, cell->tail);
	spin_unlock(&cell->tail->lock);

	spin_lock(&cell->lock);
	WRITE_ONCE(cell->serial, 0);
	spin_unlock(&cell->lock);

	dead = evacuate(cp, cell);
	cell_put(cp, cell, 1);
	return dead;
}

static struct ccs_account *cell_open(gfp_t gfp)
{
	struct cell_account *ca = kzalloc(sizeof(*ca), gfp);
	int i;

	if (!ca)
		return NULL;
	for (i = 0; i <= SURVIVORS; i++) {
		spin_lock_init(&ca->tails[i].lock);
		ca->tails[i].account = ca;
	}
	return &ca->account;
}

static void cell_close(struct ccs_pool *pool, struct ccs_account *account)
{
	struct tail *tails = to_cell_account(account)->tails, *tail;

	for (tail = tails; tail <= &tails[SURVIVORS]; tail++) {
		spin_lock(&tail->lock);
		if (tail->cell)
			close_tail(to_cell_pool(pool), tail);
		spin_unlock(&tail->lock);
	}
}

static struct ccs_account *cell_account_of(struct ccs_pool *pool, u64 handle)
{
	u32 offset;

	return &cell_of(to_cell_pool(pool), handle, &offset)->tail->account->account;
}

static struct ccs_pool *cell_create(void)
{
	struct cell_pool *cp = kvzalloc(sizeof(*cp), GFP_KERNEL);

	if (!cp)
		return NULL;
	ccs_holes_init(&cp->holes);
	xa_init_flags(&cp->cells, XA_FLAGS_ALLOC);
	return &cp->pool;
}

static void cell_destroy(struct ccs_pool *pool)
{
	struct cell_pool *cp = to_cell_pool(pool);

	xa_destroy(&cp->cells);
	kvfree(cp);
}

const struct ccs_allocator ccs_cell_allocator = {
	.name = "cell",
	.run_pages = CELL_PAGES,
	.ids = BIT(CCS_INNER_BITS - OFFSET_BITS),
	.size = sizeof(struct cell_pool),
	.create = cell_create,
	.destroy = cell_destroy,
	.open = cell_open,
	.close = cell_close,
	.account_of = cell_account_of,
	.slack_of = cell_slack_of,
	.store = cell_store,
	.map = cell_map,
	.read = cell_read,
	.free = cell_free,
	.move = cell_move,
	.compact = cell_compact,
};
