// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each candidate cuts the depths into resident, young, dense and spilt pages.
 * The hit history says how many reads would have landed in each, and the costs
 * what they would have taken. The cheapest candidate is the plan.
 */
#include <linux/limits.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/minmax.h>

#include "plan.h"

/* Targets tried between the bounds, and shares of each for young pages. */
#define TARGETS		24
#define YOUNG_SHARES	8

/*
 * Hits are scaled to a total of about this many bits, so that small ranges do
 * not round to nothing and no product with a depth or a time overflows. Those have
 * 32 bits, and a few more once several are added up.
 */
#define HIT_BITS	22

/* Guesses about what cannot be seen stop at so many times what can. */
#define GUESS_MAX	16

/*
 * New pages have had no time to be read. So a few hits, and one for every so many
 * of those pages, are imagined and spread evenly over all depths.
 */
#define PRIOR_HITS	4
#define PRIOR_PAGES	4

/* A read from the disk brings about so many pages of a run. */
#define RUN_PAGES	16

/* A program and the kernel take so many times as long over a page as the fast codec. */
#define CPU_FOR_A_PAGE	3

/* Reclaim is no true LRU: of the hits that more RAM should prevent, this part stays. */
#define STUBBORN	2

/* Places are rationed once there is a recent read for one in so many of them. */
#define RATION_PAGES	256

/* The most pages that are compressed again for each hole in a group. */
#define REPACKED_MAX	3U

/* Making pages dense, or writing them out, must pay for itself within so many histories. */
#define PAYBACK		4

/* What the last plan chose is favoured by one part in these, so that it holds still. */
#define HABIT_KIND	16
#define HABIT_TARGET	64

/* Copies are kept only if most pages stay clean, since the rest are dead weight. */
#define KEEP_DIRTY_MAX	(CCS_ONE * 2 / 5)

/* With nowhere to spill, a page that does not fit outweighs any time. */
#define NO_ROOM		(U64_MAX / 2)

struct search {
	const struct ccs_view *view;
	const struct ccs_plan *last;
	u64 hits;		/* in all, before scaling */
	u32 hits_before[CCS_DEPTHS + 1];
	int bits;		/* in the total of events, before scaling */
	u32 prior;
	u32 refaults;
	u64 resident_hits;	/* for all of view->left, were it in the pool */
	struct ccs_plan best;
	u64 best_time;
};

/* A plan in the making, with what its variants have in common. */
struct candidate {
	struct ccs_plan plan;
	/* These follow from its kind: its groups, its ways in and out, and keeping copies. */
	u32 young_size, dense_size;
	u64 young_time, dense_time, spilt_time, in_time, densify_time, out_time;
	s64 unpooled;		/* pages to store if the pool took no RAM */
	u32 rewritten;		/* the share of pages that are stored anew after a read */
	/* These follow from its target. */
	u64 pages;
	s64 top;		/* the depth of the youngest page that is not resident */
	s64 at_top;
	u64 file_time;
};

static u64 share_of(u64 value, u32 share)
{
	return value * share / CCS_ONE;
}

static s64 difference(u64 a, u64 b)
{
	return (s64)a - (s64)b;
}

static u64 scaled(const struct search *search, u64 events)
{
	return events << HIT_BITS >> search->bits;
}

/* The share of one history in a change that takes @time for each of @pages. */
static u64 once(const struct search *search, u64 pages, u64 time)
{
	return min_t(u64, scaled(search, pages), GUESS_MAX << HIT_BITS) * time / PAYBACK;
}

/* Hits at less than @depth. Below 0 are the pages that are resident now, and no more. */
static s64 hits_above(const struct search *search, s64 depth)
{
	const struct ccs_view *view = search->view;
	u64 start, end, within, prior;
	unsigned int i;

	if (depth < 0)
		return -(s64)div64_u64(search->resident_hits * min_t(u64, -depth, view->left),
				       view->left + 1);
	if (depth >= view->stored)
		return search->hits_before[CCS_DEPTHS] + search->prior;

	i = ccs_depth_index(depth, view->unit);
	start = ccs_depth_start(i, view->unit);
	end = i == CCS_DEPTHS - 1 ? view->stored :
				    min(ccs_depth_start(i + 1, view->unit), view->stored);
	within = search->hits_before[i + 1] - search->hits_before[i];
	within = div64_u64(within * (depth - start), end - start);
	prior = div64_u64(search->prior * depth, view->stored);
	return search->hits_before[i] + within + prior;
}

/* One of a run pays for the rest of its group, or of its read from the disk. */
static u64 shared(const struct ccs_view *view, u64 time, u32 pages)
{
	return time - share_of(time - div_u64(time, pages), view->in_order);
}

static u64 dense_read(const struct ccs_view *view, u32 group)
{
	u64 time = share_of((u64)view->dense.read * group, ccs_group_time(group));

	return shared(view, min_t(u64, time, U32_MAX), group);
}

/*
 * Nobody waits for a write itself. It costs time in so far as it keeps the disk busy,
 * which it does the more, the slower it is beside the CPU's work on a page.
 */
static u64 write_time(const struct ccs_view *view)
{
	u64 cpu = CPU_FOR_A_PAGE * ((u64)view->fast.write + view->fast.read);
	u64 disk = view->disk.write;

	return div64_u64(disk * disk, disk + cpu + 1);
}

/* What it takes to send a page to the disk, and to get it back. */
static void price_disk(const struct ccs_view *view, struct candidate *c, const struct ccs_cost *in)
{
	struct ccs_cost out = c->plan.raw_out ? (struct ccs_cost){ CCS_ONE } : *in;
	u64 encode = out.write, decode = out.read;
	/* What a cache drops is on its disk already. */
	u32 group = view->always_keeps ? 0 : c->plan.group_out;

	if (group) {
		out.size = share_of(view->dense.size, ccs_group_size(group));
		encode += in->read + share_of(view->dense.write, ccs_group_time(group));
		decode = dense_read(view, group);
	}
	c->out_time = encode + share_of(write_time(view), out.size);
	c->spilt_time = shared(view, view->disk.read, RUN_PAGES) + decode +
			share_of(view->disk.write / CCS_WRITE_OVER_READ, out.size);
}

/* A hit takes the read, and the writes that bring the page to that tier again. */
static struct candidate of_kind(const struct ccs_view *view, const struct ccs_plan *kind)
{
	const struct ccs_cost *in = kind->dense_in ? &view->dense : &view->fast;
	u32 rewritten = CCS_ONE - (kind->keep ? ccs_view_lasting(view) : 0), group = kind->group;
	/* The kernel's part of a fault, and of a write, is about half of the fast codec's. */
	u64 fault = ((u64)view->fast.write + view->fast.read) / 2, write = fault + in->write;
	u64 to_dense = in->read + share_of(view->dense.write, ccs_group_time(group));
	/* A change out of order leaves a hole, and its group is soon made again. */
	u64 repack = share_of(to_dense * min(group - 1, REPACKED_MAX), CCS_ONE - view->in_order);
	struct candidate c = {
		.plan = *kind,
		.young_size = in->size,
		.dense_size = max_t(u32, share_of(view->dense.size, ccs_group_size(group)), 1),
		.young_time = fault + in->read + share_of(write, rewritten),
		.dense_time = fault + dense_read(view, group) +
			      share_of(write + to_dense + repack, rewritten),
		.in_time = in->write,
		.densify_time = view->group_max ? to_dense : 0,
		.rewritten = rewritten,
		/* Resident pages that keep their copies take room in the pool too. */
		.unpooled = difference(view->stored + share_of(view->left + view->pool,
							       CCS_ONE - rewritten), view->pool),
	};

	price_disk(view, &c, in);
	c.spilt_time += fault + share_of(fault, rewritten);
	return c;
}

/* Tiers are laid from the deepest page up, since copies lie at the top. */
static s64 hits_in_first(const struct search *search, const struct candidate *c, u64 pages)
{
	s64 depth = difference(search->view->stored, c->pages - min(pages, c->pages));

	return depth <= c->top ? c->at_top : hits_above(search, depth);
}

/*
 * A page on the disk comes back only by a miss, and must then be compressed. So a plan that
 * has more in RAM than there is now, with @pages in the pool, gets some of its hits only later.
 */
static u64 time_to_fill(const struct search *search, const struct candidate *c, u64 pages)
{
	const struct ccs_view *view = search->view;
	s64 lacking = c->top + difference(pages, view->pooled + (u64)view->fresh * PAYBACK);
	u64 hits, misses;

	if (lacking <= 0 || view->always_keeps)
		return 0;
	hits = hits_in_first(search, c, pages) -
	       hits_in_first(search, c, pages - min_t(u64, lacking, pages));
	misses = once(search, lacking, 1);
	return div64_u64(hits * misses, hits + misses + 1) * (c->spilt_time + c->in_time);
}

/*
 * Shrinking takes writes. And a page that has had no hit of late is taken to have one
 * yet, whether it leaves because the pool shrinks or to make room for young pages.
 */
static u64 time_to_drain(const struct search *search, const struct candidate *c, u64 holds)
{
	const struct ccs_view *view = search->view;
	s64 leaving = difference(view->pooled, holds) - c->top;

	if (view->always_keeps)
		return 0;
	return once(search, max(c->top, 0LL), write_time(view)) +
	       once(search, max(leaving, 0LL), c->spilt_time);
}

/* With few reads the newest pages are the best guess, unless there is no room to speak of. */
static bool is_rationed(const struct search *search, u64 target, u64 holds)
{
	return search->hits >= holds / RATION_PAGES || target == search->view->least;
}

/*
 * A pool that spills is no true LRU either. If its pages, of @size, shrink by less than
 * half, it pushes more out of RAM than it gains. Those compete for its places with new
 * pages and with @misses, and so some of its @hits stray to the disk. Returns that share.
 */
static u32 straying(const struct search *search, u32 size, u64 hits, u64 misses)
{
	u64 rivals = misses + scaled(search, search->view->fresh);

	if (size <= CCS_ONE / 2 || search->view->always_keeps)
		return 0;
	return div64_u64(rivals * (size - CCS_ONE / 2), rivals + hits + 1);
}

/* The time that the hits take, with so many pages @young in a pool that @holds so many. */
static u64 time_of_hits(const struct search *search, const struct candidate *c, u64 young,
			u64 holds, u64 out_time)
{
	s64 at_young = hits_in_first(search, c, young), at_dense = hits_in_first(search, c, holds);
	u64 time = (at_young - c->at_top) * c->young_time + (at_dense - at_young) * c->dense_time;
	u64 hits = at_dense - c->at_top, misses = hits_in_first(search, c, c->pages) - at_dense;

	if (holds < c->pages) {
		u32 stray = straying(search, holds > young ? c->dense_size : c->young_size, hits,
				     misses);

		time -= time / CCS_ONE * stray;
		misses += share_of(hits, stray);
	}
	if (c->top > 0)
		time += c->at_top / STUBBORN * (young ? c->young_time : c->dense_time);
	return time + misses * (c->spilt_time + share_of(out_time, c->rewritten));
}

/*
 * Programs that grow push pages out of RAM. A pool that grows to hold those, at @size,
 * pushes out more: one that holds them at four fifths has to take five times as many.
 */
static u64 pushed_out(const struct search *search, u32 size)
{
	const struct ccs_view *view = search->view;
	u64 pages = scaled(search, view->fresh - min(view->grown, view->fresh));

	return div_u64(pages * CCS_ONE, max_t(u32, CCS_ONE - size, CCS_ONE / GUESS_MAX));
}

static void consider(struct search *search, const struct candidate *c, u64 young)
{
	const struct ccs_view *view = search->view;
	const struct ccs_plan *last = search->last, *plan = &c->plan;
	u64 holds, time, out_time = c->out_time;

	if (plan->raw_out && !is_rationed(search, plan->target, young))
		return;
	young = min(young, c->pages);
	holds = young;
	if (plan->group_out)
		holds += div_u64(plan->target * CCS_ONE - young * c->young_size, c->dense_size);
	/* Small groups that are merged on their way out have been made in vain. */
	if (holds > young && plan->group < plan->group_out)
		out_time += c->densify_time;

	time = time_of_hits(search, c, young, holds, out_time) + c->file_time +
	       time_to_fill(search, c, min(holds, c->pages));
	if (holds < c->pages)
		time += pushed_out(search, 0) * out_time + time_to_drain(search, c, holds);
	else if (young < c->pages)
		time += pushed_out(search, c->dense_size) * (c->in_time + c->densify_time);
	else
		time += pushed_out(search, c->young_size) * c->in_time;
	/* Pages that came in fast do not take the size of dense ones for nothing. */
	if (plan->dense_in)
		time += once(search, min(holds, view->loose), c->densify_time);
	else if (young < min(c->pages, view->loose))
		time += once(search, view->loose - young, c->densify_time);

	if (plan->group == last->group && plan->group_out == last->group_out &&
	    plan->dense_in == last->dense_in && plan->raw_out == last->raw_out &&
	    plan->keep == last->keep)
		time -= time / HABIT_KIND;
	if (plan->target == last->target)
		time -= time / HABIT_TARGET;
	if (holds < c->pages && !view->has_disk)
		time = NO_ROOM + c->pages - holds;
	if (time >= search->best_time)
		return;

	search->best = *plan;
	search->best.young = young == c->pages ? U64_MAX : young;
	search->best.holds = holds;
	search->best.spill = holds < c->pages && view->has_disk;
	search->best.ration = search->best.spill && is_rationed(search, plan->target, holds);
	search->best_time = time;
}

/*
 * The refaults if programs and files had @left pages. A cache's fall in proportion, but
 * programs' code is cut into steeply, once the files that are not in use have gone.
 */
static u64 refaults_with(const struct search *search, s64 left)
{
	const struct ccs_view *view = search->view;
	u64 then = max_t(s64, left, view->left / GUESS_MAX + 1);
	u64 refaults = div64_u64(search->refaults * view->left, then);

	if (!view->always_keeps)
		refaults = div64_u64(refaults * view->left, then);
	return min_t(u64, refaults, GUESS_MAX * search->refaults);
}

static void set_target(const struct search *search, struct candidate *c, u64 target)
{
	const struct ccs_view *view = search->view;

	c->plan.target = min(max(target, view->least), view->most);
	c->pages = max(c->unpooled + (s64)share_of(c->plan.target, c->rewritten), 0LL);
	c->top = difference(view->pool, c->plan.target);
	c->at_top = hits_above(search, c->top);
	c->file_time = refaults_with(search, (s64)view->left + c->top) * view->disk.read;
}

static void consider_target(struct search *search, struct candidate *c, u64 target)
{
	u64 room, all_young, all_dense;
	int share;

	set_target(search, c, target);
	room = c->plan.target * CCS_ONE;
	all_young = div_u64(room, c->young_size);
	all_dense = c->pages * c->dense_size;

	consider(search, c, all_young);
	if (!c->plan.group_out || c->dense_size >= c->young_size || all_young >= c->pages)
		return;
	/* As many young pages as still let everything fit. */
	if (all_dense < room)
		consider(search, c, div_u64(room - all_dense, c->young_size - c->dense_size));
	for (share = 0; share < YOUNG_SHARES; share++)
		consider(search, c, all_young * share / YOUNG_SHARES);
}

/* The target that just holds, at @size, all that it pushes out. */
static void consider_fit(struct search *search, struct candidate *c, u32 size)
{
	u32 gain = CCS_ONE * CCS_ONE - size * c->rewritten;

	if (gain)
		consider_target(search, c,
				div_u64(max(c->unpooled, 0LL) * size * CCS_ONE, gain) + 2);
}

static void consider_targets(struct search *search, struct candidate *c)
{
	const struct ccs_view *view = search->view;
	u64 span = view->most - min(view->least, view->most);
	int i;

	for (i = 0; i <= TARGETS; i++)
		consider_target(search, c, view->least + div_u64(span * i, TARGETS));
}

/* Try @kind with each way in, keeping copies and not. */
static void consider_kinds(struct search *search, struct ccs_plan kind)
{
	const struct ccs_view *view = search->view;
	int i;

	for (i = 0; i < 4; i++) {
		struct candidate c;

		kind.dense_in = i & 1;
		kind.keep = i & 2;
		if ((kind.dense_in && (!view->may_dense_in || kind.group > 1 || kind.raw_out)) ||
		    (kind.keep ? view->dirty > KEEP_DIRTY_MAX : view->always_keeps))
			continue;
		c = of_kind(view, &kind);
		consider_fit(search, &c, c.young_size);
		consider_target(search, &c, search->last->target);
		consider_target(search, &c, view->least);
		consider_target(search, &c, view->most);
	}
}

/* Resident pages cannot be seen. They are somewhat hotter than the youngest here. */
static void guess_resident_hits(struct search *search)
{
	const struct ccs_view *view = search->view;
	u64 top = clamp(view->left / 2, 1ULL, max(view->stored, 1ULL));
	u64 guess = div64_u64(hits_above(search, top) * view->left, top) * 5 / 4;

	search->resident_hits = min_t(u64, guess, GUESS_MAX << HIT_BITS);
}

/*
 * A scan's reads all come at its full depth, as if nothing less could catch one.
 * But a pool that rations its places keeps a stable part of a scan, and catches
 * that share of it. So reads in order are spread over the depths above them.
 */
static void spread_scans(struct search *search)
{
	const struct ccs_view *view = search->view;
	int i, j;

	for (i = 0; i < CCS_DEPTHS; i++) {
		u64 scanned = share_of(scaled(search, view->hits[i]), view->in_order);
		u64 depth = min(ccs_depth_start(i + 1, view->unit), view->stored);

		for (j = 1; scanned && depth && j <= i; j++) {
			u64 above = min(ccs_depth_start(j, view->unit), depth);

			search->hits_before[j] += div64_u64(scanned * above, depth);
		}
	}
}

static void scale_hits(struct search *search)
{
	const struct ccs_view *view = search->view;
	u64 prior = PRIOR_HITS + view->fresh / PRIOR_PAGES;
	int i;

	for (i = 0; i < CCS_DEPTHS; i++)
		search->hits += view->hits[i];
	search->bits = ilog2(search->hits + view->refaults + prior);
	search->prior = scaled(search, prior);
	search->refaults = scaled(search, view->refaults);
	for (i = 0; i < CCS_DEPTHS; i++)
		search->hits_before[i + 1] = search->hits_before[i] + scaled(search, view->hits[i]);
	guess_resident_hits(search);
	spread_scans(search);
}

/* Every kind at every target would take too long, so only the best kind gets them all. */
void ccs_plan_update(struct ccs_plan *plan, const struct ccs_view *view)
{
	struct search search = { .view = view, .last = plan, .best_time = U64_MAX };
	bool writes = view->has_disk && !view->always_keeps;
	struct ccs_plan kind = { .group = 1 };
	struct candidate best;
	u32 group;

	scale_hits(&search);
	consider_kinds(&search, kind);
	kind.raw_out = writes;
	if (writes)
		consider_kinds(&search, kind);
	kind.raw_out = false;
	for (group = 1; group < 2 * view->group_max; group *= 2) {
		kind.group = min(group, view->group_max);
		kind.group_out = kind.group;
		consider_kinds(&search, kind);
		kind.group_out = view->group_max;
		if (writes && kind.group < kind.group_out)
			consider_kinds(&search, kind);
	}
	best = of_kind(view, &search.best);
	consider_targets(&search, &best);
	*plan = search.best;
}

void ccs_plan_pin(struct ccs_plan *plan, const struct ccs_view *view, const struct ccs_plan *pin)
{
	struct search search = { .view = view, .last = plan, .best_time = U64_MAX };
	struct ccs_plan kind = *pin;
	struct candidate c;

	kind.group = max(pin->group, 1U);
	kind.group_out = pin->group;
	kind.raw_out = false;
	kind.dense_in &= view->may_dense_in;
	c = of_kind(view, &kind);
	scale_hits(&search);
	set_target(&search, &c, pin->target);
	consider(&search, &c, pin->group ? 0 : div_u64(c.plan.target * CCS_ONE, c.young_size));
	*plan = search.best;
	plan->group_out = pin->group_out;
	plan->raw_out = pin->raw_out;
}
