// SPDX-License-Identifier: GPL-2.0-only
/* Showing the planner what has been measured, and following its plan. */
#include "ccswap/backing/backing.h"
#include "ccswap/device.h"

/* The pool counts as full within this part of its target. */
#define NEARLY		8

/* Enough to keep the disk busy. More would take RAM from pages that are to stay. */
#define BACKLOG_MAX	(2 * CCS_BATCHES * CCS_SEGMENT_SIZE)

/* Shared memory has no key, so this many neighbouring slots stand for an area. */
#define REGION_SHIFT	14

/* The pool takes this many parts more than its objects, for slack and the page table. */
#define OVERHEAD_PARTS	18

/* The page cache counts refaults by the page, and mostly reads several at once. */
#define REFAULTS_A_READ	4

/* So few samples may be far out. */
#define FEW_TIMES	32
#define FEW_SIZES	512

static u32 or_else(const struct ccs_mean *mean, u32 few, u32 guess)
{
	return READ_ONCE(mean->samples) < few ? guess : READ_ONCE(mean->value);
}

static struct ccs_cost view_tier(const struct ccs_tier_costs *tier, struct ccs_cost guess)
{
	u32 size = or_else(&tier->size, FEW_SIZES, 0) / CCS_SIZE_FINER;

	return (struct ccs_cost){
		.size = clamp_t(u32, size ? size + size / OVERHEAD_PARTS : guess.size, 1, CCS_ONE),
		.write = or_else(&tier->write, FEW_TIMES, guess.write),
		.read = or_else(&tier->read, FEW_TIMES, guess.read),
	};
}

/* A tier that has hardly been used is guessed at from the fast one. */
static void view_costs(struct ccs_view *view, const struct ccs_costs *costs)
{
	u32 write = clamp_t(u32, READ_ONCE(costs->fast.write.value), 1, NSEC_PER_MSEC);

	view->fast = view_tier(&costs->fast, (struct ccs_cost){ CCS_ONE / 3, write, write / 4 });
	view->dense = view_tier(&costs->dense,
				(struct ccs_cost){ view->fast.size * 2 / 3, 5 * write, 2 * write });
	view->disk = view_tier(&costs->disk, (struct ccs_cost){ CCS_ONE, 4 * write, 100 * write });
	/* The two were measured on different pages. */
	view->dense.size = min(view->dense.size, view->fast.size);
}

static u32 share(u32 part, u32 whole, u32 unknown)
{
	/* A few imagined events keep the first real ones from deciding it. */
	return min_t(u64, div64_u64((u64)part * CCS_ONE + 16 * unknown, whole + 16ULL), CCS_ONE);
}

static void view_history(struct ccs_view *view, const struct ccs_history *history)
{
	const u32 *recent = history->recent;
	u32 at_once = share(recent[CCS_DIRTIED], recent[CCS_WANTED], CCS_ONE);
	u32 later = share(history->copies.spoilt, history->copies.judged, CCS_ONE / 2);

	view->unit = history->unit;
	memcpy(view->hits, recent, sizeof(view->hits));
	view->refaults = history->refaults / REFAULTS_A_READ + recent[CCS_RAW_MISSED];
	view->stored = history->stored;
	view->fresh = recent[CCS_STAMPED] - min(recent[CCS_STAMPED], recent[CCS_WANTED]);
	view->in_order = share(recent[CCS_IN_ORDER], recent[CCS_WANTED], CCS_ONE / 2);
	view->dirty = at_once + (CCS_ONE - at_once) * later / CCS_ONE;
}

/*
 * A cache's pages stay clean, cost nothing to evict, and are worth nothing until they
 * are read again. With one refault imagined, a pool that has no hits gives way.
 */
static void view_as_cache(struct ccs_view *view)
{
	view->always_keeps = true;
	view->dirty = 0;
	view->disk.write = 0;
	view->fresh = 0;
	view->loose = 0;
	view->refaults++;
}

static void view_device(struct ccs_view *view, struct ccs_device *dev)
{
	struct ccs_policy *policy = &dev->policy;
	u64 limit = min(READ_ONCE(dev->limit), totalram_pages());

	view->loose = ccs_stat_read(dev->stats, CCS_STAT_LOOSE);
	view->pool = ccs_mem_used(dev) >> PAGE_SHIFT;
	view->left = dev->mode->pages_left();
	if (dev->mode->inclusive)
		view_as_cache(view);
	else if (policy->plan.keep)
		view->stored -= min(view->stored, view->left * (CCS_ONE - view->dirty) / CCS_ONE);
	view->least = min_t(u64, policy->least, limit);
	view->most = max_t(u64, ccs_squeeze_ceiling(dev), view->least);
	view->group_max = READ_ONCE(dev->dense.recipe.pages);
	view->may_dense_in = policy->may_dense_in;
	view->has_disk = dev->mode->has_way_out(dev);
}

static void steer(struct ccs_device *dev)
	__must_hold(&dev->policy.lock)
{
	struct ccs_policy *policy = &dev->policy;
	struct ccs_course *course = &policy->course;
	struct ccs_plan *plan = &policy->plan;
	struct ccs_view view = {};

	view_costs(&view, &policy->costs);
	view_history(&view, &policy->history);
	view_device(&view, dev);
	ccs_plan_update(plan, &view);
	ccs_areas_resize(&policy->areas, plan->holds);

	WRITE_ONCE(course->target, plan->target);
	WRITE_ONCE(course->young, min_t(u64, plan->young, ULONG_MAX));
	WRITE_ONCE(course->holds, plan->holds);
	WRITE_ONCE(course->group, plan->group);
	WRITE_ONCE(course->dense_in, plan->dense_in);
	WRITE_ONCE(course->keep, plan->keep);
	WRITE_ONCE(course->spill, plan->spill);
	WRITE_ONCE(course->ration, plan->ration);
	WRITE_ONCE(course->valid, true);
}

static void refresh(struct ccs_device *dev)
	__must_hold(&dev->policy.lock)
{
	if (ccs_history_refresh(dev))
		ccs_areas_decay(&dev->policy.areas);
}

static void work(struct work_struct *work)
{
	struct ccs_device *dev = container_of(work, struct ccs_device, policy.work);
	struct ccs_policy *policy = &dev->policy;

	mutex_lock(&policy->lock);
	refresh(dev);
	if (policy->adaptive && ccs_policy_is_pressed(policy))
		steer(dev);
	mutex_unlock(&policy->lock);
	if (READ_ONCE(dev->live) && ccs_need(dev) != CCS_PLENTY)
		ccs_squeeze_start(dev);
}

void ccs_policy_start(struct ccs_device *dev)
{
	queue_work(dev->room.wq, &dev->policy.work);
}

bool ccs_policy_note_pressure(struct ccs_device *dev)
{
	struct ccs_policy *policy = &dev->policy;

	if (jiffies - READ_ONCE(policy->pressed_at) < HZ)
		return false;
	if (!ccs_policy_is_pressed(policy))
		WRITE_ONCE(policy->course.valid, false);
	WRITE_ONCE(policy->pressed_at, jiffies);
	ccs_policy_start(dev);
	return true;
}

u64 ccs_policy_target_bytes(struct ccs_device *dev)
{
	struct ccs_course *course = ccs_policy_course(&dev->policy);
	unsigned long limit = min(READ_ONCE(dev->limit), totalram_pages());

	return (u64)(course ? min(READ_ONCE(course->target), limit) : limit) << PAGE_SHIFT;
}

/* @folio may be anything by now, so its mapping is only ever used as a number. */
struct ccs_area *ccs_policy_area(struct ccs_device *dev, struct folio *folio, u32 slot)
{
	unsigned long key = (slot >> REGION_SHIFT) + 1;

	if (!ccs_policy_course(&dev->policy))
		return NULL;
	if (folio_test_anon(folio))
		key = (unsigned long)READ_ONCE(folio->mapping) | 1;
	return ccs_area_find(&dev->policy.areas, key);
}

bool ccs_policy_shuns(struct ccs_device *dev, struct ccs_area *area)
{
	return ccs_area_is_raw(area) && ccs_backing_is_willing(dev->backing);
}

bool ccs_policy_holds_back(struct ccs_device *dev, struct ccs_area *area)
{
	return atomic_long_read(&dev->policy.backlog) > BACKLOG_MAX &&
	       ccs_policy_shuns(dev, area) && ccs_writeback_has_work(dev->backing);
}

static bool admits(struct ccs_device *dev, struct ccs_area *area, size_t len)
{
	struct ccs_course *course = &dev->policy.course;
	unsigned long target = READ_ONCE(course->target);

	if (len == PAGE_SIZE && ccs_policy_shuns(dev, area))
		return false;
	return !READ_ONCE(course->ration) ||
	       ccs_mem_used(dev) >> PAGE_SHIFT < target - target / NEARLY || ccs_area_admit(area);
}

bool ccs_policy_bypasses(struct ccs_device *dev, struct ccs_area *area, size_t len)
{
	if (admits(dev, area, len))
		return false;
	ccs_stat_add(dev->stats, CCS_STAT_BYPASSED, 1);
	if (atomic_long_add_return(len, &dev->policy.backlog) >= CCS_SEGMENT_SIZE)
		ccs_writeback_start(dev->backing);
	return true;
}

bool ccs_policy_keeps(struct ccs_device *dev, struct ccs_area *area, u32 slot, struct ccs_hit hit,
		      bool in_order)
{
	struct ccs_course *course = &dev->policy.course;

	/*
	 * A copy on the backing costs no RAM and spares a write. It is given up
	 * for a page that would cost a read of its own next time, or that the pool
	 * would have caught.
	 */
	if (hit.stat == CCS_STAT_MISSES)
		return !area || !ccs_area_has_credit(area) ||
		       (hit.raw && (READ_ONCE(course->spill) || ccs_area_is_raw(area))) ||
		       (in_order && hit.depth >= READ_ONCE(course->holds));
	/* A page that has turned hot comes back in by itself. */
	if (hit.others && !in_order && hit.depth < READ_ONCE(course->young))
		return false;
	return area && (READ_ONCE(course->keep) || slot % CCS_KEEP_SAMPLE == 0);
}

ssize_t ccs_policy_show_history(struct ccs_device *dev, char *buf)
{
	struct ccs_history *history = &dev->policy.history;
	int i, len = 0;

	mutex_lock(&dev->policy.lock);
	refresh(dev);
	for (i = 0; i < CCS_DEPTHS; i++)
		len += sysfs_emit_at(buf, len, "%llu %u\n",
				     ccs_depth_start(i + 1, history->unit) << PAGE_SHIFT,
				     history->recent[i]);
	mutex_unlock(&dev->policy.lock);
	return len;
}

/* The course is dropped until a plan has been made for the new settings. */
void ccs_policy_configure(struct ccs_device *dev, const struct ccs_settings *set)
{
	struct ccs_policy *policy = &dev->policy;

	mutex_lock(&policy->lock);
	WRITE_ONCE(policy->adaptive, set->adaptive);
	policy->may_dense_in = ccs_may_dense_in(set);
	policy->least = ccs_pool_min(set) >> PAGE_SHIFT;
	WRITE_ONCE(policy->course.valid, false);
	WRITE_ONCE(policy->course.dense_in, false);
	mutex_unlock(&policy->lock);
}

int ccs_policy_init(struct ccs_device *dev)
{
	struct ccs_policy *policy = &dev->policy;

	INIT_WORK(&policy->work, work);
	mutex_init(&policy->lock);
	policy->pressed_at = jiffies - CCS_PRESSURE_TIME;
	return ccs_history_init(dev);
}

void ccs_policy_exit(struct ccs_policy *policy)
{
	ccs_history_exit(&policy->history);
}
