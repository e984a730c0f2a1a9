// SPDX-License-Identifier: GPL-2.0-only
/* When pages are made dense: as they turn cold, on request, and in a hurry. */
#include <linux/bitops.h>
#include <linux/err.h>
#include <linux/freezer.h>
#include <linux/jiffies.h>
#include <linux/kthread.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/sched/signal.h>
#include <linux/sched/task.h>
#include <linux/spinlock.h>
#include <linux/wait.h>

#include "age.h"
#include "compact.h"
#include "delegate.h"
#include "dense.h"
#include "device.h"
#include "mover.h"
#include "need.h"
#include "policy/policy.h"
#include "squeeze.h"
#include "stats.h"
#include "stream.h"

/* While the kernel is reclaiming, pages turn cold this many times sooner. */
#define PRESSED_SOONER	4

/* A hurried lap takes the oldest of this many parts of them. */
#define HURRIED_PARTS	8

/* How long a lap at leisure waits for memory. */
#define MEMORY_WAIT	(HZ / 10)
#define MEMORY_TRIES	50

/* Bits in ccs_dense.news. */
enum {
	/* These wake the thread. */
	LOOK_AGAIN,
	PRESSED,
	TIDY_MOSTLY_DEAD,
	TIDY_HOLEY,
	/* The thread has set no timer, since there were no loose pages. */
	UNTIMED,
	/* Such groups have appeared since that mover last looked. */
	IDLE_MOSTLY_DEAD,
	IDLE_HOLEY,
	URGENT_MOSTLY_DEAD,
	URGENT_HOLEY,
	/* The policy has had small groups made, which could be merged. */
	IDLE_SMALL,
	URGENT_SMALL,
};

#define WAKING_NEWS	GENMASK(TIDY_HOLEY, LOOK_AGAIN)

static void tell(struct ccs_dense *dense, int news)
{
	if (!test_and_set_bit(news, &dense->news))
		wake_up(&dense->wake);
}

static bool hear(struct ccs_dense *dense, int news)
{
	return test_and_clear_bit(news, &dense->news);
}

void ccs_dense_note_epoch(struct ccs_dense *dense)
{
	/* The new epoch must be visible to a thread that sets UNTIMED after this. */
	smp_mb();
	if (hear(dense, UNTIMED))
		tell(dense, LOOK_AGAIN);
}

void ccs_dense_note_hole(struct ccs_dense *dense, bool mostly_dead)
{
	unsigned long news = BIT(IDLE_HOLEY) | BIT(URGENT_HOLEY);

	if (mostly_dead)
		news |= BIT(IDLE_MOSTLY_DEAD) | BIT(URGENT_MOSTLY_DEAD);
	if (~READ_ONCE(dense->news) & news)
		set_mask_bits(&dense->news, 0, news);
}

void ccs_dense_note_small(struct ccs_device *dev)
{
	unsigned long news = BIT(IDLE_SMALL) | BIT(URGENT_SMALL);
	struct ccs_dense *dense = &dev->dense;

	if (READ_ONCE(dense->recipe.pages) < 2)
		return;
	if (jiffies - READ_ONCE(dense->small_at)) {
		WRITE_ONCE(dense->small_at, jiffies);
		WRITE_ONCE(dense->small_epoch, ccs_age_now(&dev->ages));
	}
	if (~READ_ONCE(dense->news) & news) {
		set_mask_bits(&dense->news, 0, news);
		tell(dense, LOOK_AGAIN);
	}
}

void ccs_dense_note_pressure(struct ccs_dense *dense)
{
	tell(dense, PRESSED);
}

/* While pages keep dying, a holey group may soon be dead without our help. */
void ccs_dense_tidy(struct ccs_dense *dense, bool quiet)
{
	if (hear(dense, IDLE_MOSTLY_DEAD))
		tell(dense, TIDY_MOSTLY_DEAD);
	if (quiet && hear(dense, IDLE_HOLEY))
		tell(dense, TIDY_HOLEY);
}

static u32 no_epoch(struct ccs_device *dev)
{
	return ccs_age_now(&dev->ages) - CCS_EPOCHS;
}

static bool start_urgent_lap(struct ccs_device *dev, unsigned int pages, bool last_resort)
	__must_hold(&dev->dense.lock)
{
	u64 loose = ccs_stat_read(dev->stats, CCS_STAT_LOOSE);
	struct ccs_dense *dense = &dev->dense;
	struct ccs_mover *mover = dense->urgent;

	/* While pages can leave, small groups are merged only on their way to the backing. */
	if (loose < CCS_FEW_PAGES && pages * 2 > mover->recipe.pages &&
	    !dev->mode->has_way_out(dev) && hear(dense, URGENT_SMALL))
		ccs_mover_start_lap(mover, ccs_age_now(&dev->ages), CCS_REPACK_OVERSIZED);
	else if (last_resort && (hear(dense, URGENT_HOLEY) || loose))
		ccs_mover_start_lap(mover, ccs_age_now(&dev->ages), CCS_REPACK_HOLEY);
	else if (!last_resort && (hear(dense, URGENT_MOSTLY_DEAD) || loose >= CCS_FEW_PAGES))
		ccs_mover_start_lap(mover, loose < CCS_FEW_PAGES ? no_epoch(dev) :
				    ccs_age_oldest(&dev->ages, CCS_LOOSE, HURRIED_PARTS),
				    CCS_REPACK_MOSTLY_DEAD);
	else
		return false;
	return true;
}

bool ccs_dense_hurry(struct ccs_device *dev, unsigned int pages, bool last_resort)
{
	struct ccs_dense *dense = &dev->dense;
	int done = 0;

	if (!pages)
		return false;
	mutex_lock(&dense->lock);
	if (dense->urgent) {
		done = ccs_mover_step(dense->urgent, pages);
		if (!done && start_urgent_lap(dev, pages, last_resort))
			done = ccs_mover_step(dense->urgent, pages);
		if (done > 0 && pages * 2 <= dense->urgent->recipe.pages)
			ccs_dense_note_small(dev);
	}
	mutex_unlock(&dense->lock);
	return done > 0;
}

void ccs_dense_window(struct ccs_device *dev, u32 window, u32 cutoff, bool tight)
{
	struct ccs_dense *dense = &dev->dense;

	mutex_lock(&dense->lock);
	if (dense->urgent)
		ccs_mover_detour(dense->urgent, window, cutoff,
				 tight ? CCS_REPACK_ANY_DEAD : CCS_REPACK_OVERSIZED);
	mutex_unlock(&dense->lock);
}

struct split {
	u32 slot;
	unsigned int pages;
};

static int split_group(struct ccs_device *dev, void *arg)
{
	struct ccs_dense *dense = &dev->dense;
	struct split *split = arg;

	/* A later read will come back to it. */
	if (!mutex_trylock(&dense->lock))
		return -EBUSY;
	if (dense->urgent) {
		ccs_mover_split(dense->urgent, split->slot, split->pages);
		ccs_dense_note_small(dev);
	}
	mutex_unlock(&dense->lock);
	return 0;
}

void ccs_dense_split(struct ccs_device *dev, u32 slot, unsigned int pages)
{
	if (!mutex_is_locked(&dev->dense.lock))
		ccs_delegate(dev, split_group, &(struct split){ slot, pages });
}

static struct ccs_recipe current_recipe(struct ccs_dense *dense)
{
	struct ccs_recipe recipe;

	spin_lock(&dense->recipe_lock);
	recipe = dense->recipe;
	spin_unlock(&dense->recipe_lock);
	return recipe;
}

static bool same_recipe(const struct ccs_recipe *a, const struct ccs_recipe *b)
{
	return a->codec == b->codec && a->level == b->level && a->pages == b->pages;
}

static int idle_step(struct ccs_mover *mover)
{
	struct ccs_dense *dense = &mover->dev->dense;
	struct ccs_recipe recipe;
	int done;

	if (!READ_ONCE(mover->dev->live))
		return -ENODEV;
	if (signal_pending(current) || mutex_lock_interruptible(&dense->idle_lock))
		return -EINTR;
	recipe = current_recipe(dense);
	done = same_recipe(&recipe, &mover->recipe) ? ccs_mover_step(mover, recipe.pages) : -EAGAIN;
	mutex_unlock(&dense->idle_lock);
	return done;
}

/* A group takes room before its pages' old room is compacted, so let that catch up. */
static void yield_to_compaction(struct ccs_device *dev)
{
	if (!ccs_need_is_full(dev))
		return;
	ccs_squeeze_start(dev);
	schedule_timeout_interruptible(1);
}

static int finish_lap(struct ccs_mover *mover)
{
	int done, tries = 0;

	while ((done = idle_step(mover))) {
		tries = done > 0 ? 0 : tries + 1;
		if (done < 0 && (done != -ENOMEM || tries == MEMORY_TRIES))
			break;
		if (done < 0)
			schedule_timeout_interruptible(MEMORY_WAIT);
		yield_to_compaction(mover->dev);
		if (current->flags & PF_KTHREAD)
			try_to_freeze();
	}
	return done;
}

/* Its mover lasts only for the lap, so an idle tier holds less memory. */
static int idle_lap(struct ccs_device *dev, u32 cutoff, enum ccs_repack repack)
{
	int err;

	do {
		struct ccs_recipe recipe = current_recipe(&dev->dense);
		struct ccs_mover *mover;

		if (!recipe.pages)
			return 0;
		mover = ccs_mover_new(dev, CCS_BY_IDLE, &recipe);
		if (!mover)
			return -ENOMEM;
		ccs_mover_start_lap(mover, cutoff, repack);
		err = finish_lap(mover);
		ccs_mover_free(mover);
	} while (err == -EAGAIN);
	return err;
}

int ccs_dense_all(struct ccs_device *dev)
{
	int err;

	if (!ccs_dense_is_on(&dev->dense))
		return ccs_refuse("densify", "1", "dense is off; set dense=zstd first");
	err = idle_lap(dev, ccs_age_now(&dev->ages), CCS_REPACK_OVERSIZED);
	return err ?: ccs_compact_all(dev);
}

/* Merge small groups once the last of them is cold. Returns the jiffies until then. */
static long merge_small(struct ccs_device *dev, u64 cold_after)
{
	struct ccs_dense *dense = &dev->dense;
	unsigned long idle = jiffies - READ_ONCE(dense->small_at);

	if (!test_bit(IDLE_SMALL, &dense->news))
		return MAX_SCHEDULE_TIMEOUT;
	/* Under pressure they are small for a reason. */
	cold_after = max_t(u64, cold_after, CCS_PRESSURE_TIME);
	if (idle < cold_after)
		return min_t(u64, cold_after - idle, INT_MAX - 1);
	hear(dense, IDLE_SMALL);
	if (!idle_lap(dev, READ_ONCE(dense->small_epoch), CCS_REPACK_OVERSIZED))
		return MAX_SCHEDULE_TIMEOUT;
	set_bit(IDLE_SMALL, &dense->news);
	return HZ;
}

/* Do what is due, and return the jiffies until more may be. */
static long idle_round(struct ccs_device *dev)
{
	struct ccs_dense *dense = &dev->dense;
	bool pressed, holey, mostly_dead, due;
	u32 cutoff = no_epoch(dev);
	long wait;
	u64 age;

	hear(dense, LOOK_AGAIN);
	pressed = hear(dense, PRESSED);
	holey = hear(dense, TIDY_HOLEY);
	mostly_dead = hear(dense, TIDY_MOSTLY_DEAD);
	if (!ccs_dense_is_on(dense))
		return MAX_SCHEDULE_TIMEOUT;
	/* A busy cache's pages wait long between reads without being cold. The policy knows. */
	if (dev->mode->inclusive && ccs_policy_course(&dev->policy))
		return CCS_PRESSURE_TIME;
	spin_lock(&dense->recipe_lock);
	age = dense->cold_after;
	spin_unlock(&dense->recipe_lock);

	set_bit(UNTIMED, &dense->news);
	/* Pairs with ccs_dense_note_epoch(). */
	smp_mb__after_atomic();
	due = ccs_age_due(&dev->ages, pressed ? age / PRESSED_SOONER : age, &cutoff, &wait);
	if (wait != MAX_SCHEDULE_TIMEOUT)
		clear_bit(UNTIMED, &dense->news);
	if (!due && !holey && !mostly_dead)
		return min(wait, merge_small(dev, age));

	/* Look again afterwards: the lap takes time, and may have to skip pages. */
	if (!idle_lap(dev, cutoff, holey || due ? CCS_REPACK_HOLEY : CCS_REPACK_MOSTLY_DEAD))
		return HZ / 10;
	wait_event_freezable_timeout(dense->wake, kthread_should_stop(), HZ);
	tell(dense, TIDY_HOLEY);
	return 0;
}

static int idle_thread(void *device)
{
	struct ccs_device *dev = device;
	struct ccs_dense *dense = &dev->dense;
	long wait = 0;

	set_user_nice(current, MAX_NICE);
	set_freezable();
	for (;;) {
		wait_event_freezable_timeout(dense->wake, kthread_should_stop() ||
					     READ_ONCE(dense->news) & WAKING_NEWS, wait);
		if (kthread_should_stop())
			return 0;
		wait = idle_round(dev);
	}
}

static int swap_urgent_mover(struct ccs_device *dev, void *mover)
{
	mutex_lock(&dev->dense.lock);
	swap(dev->dense.urgent, *(struct ccs_mover **)mover);
	mutex_unlock(&dev->dense.lock);
	return 0;
}

/* The caller keeps other changes of setting out. On failure nothing has changed. */
int ccs_dense_configure(struct ccs_device *dev, const struct ccs_recipe *recipe,
			u64 cold_after, unsigned long pool_pages)
{
	struct ccs_dense *dense = &dev->dense;
	struct ccs_recipe old = current_recipe(dense);
	bool changed = !same_recipe(&old, recipe);
	struct ccs_mover *mover = NULL;

	if (changed && recipe->pages) {
		if (ccs_streams_enable(recipe->codec))
			return -ENOMEM;
		mover = ccs_mover_new(dev, CCS_BY_URGENT, recipe);
		if (!mover)
			return -ENOMEM;
	}

	if (changed) {
		ccs_delegate(dev, swap_urgent_mover, &mover);
		ccs_mover_free(mover);
	}
	spin_lock(&dense->recipe_lock);
	dense->recipe.codec = recipe->codec;
	dense->recipe.level = recipe->level;
	WRITE_ONCE(dense->recipe.pages, recipe->pages);
	dense->cold_after = cold_after;
	spin_unlock(&dense->recipe_lock);

	/* Holes that came while the tier was off have gone unheeded. */
	if (changed && !old.pages)
		tell(dense, TIDY_HOLEY);
	ccs_ages_tune(&dev->ages, cold_after, pool_pages);
	tell(dense, LOOK_AGAIN);
	return 0;
}

void ccs_dense_init(struct ccs_dense *dense)
{
	init_waitqueue_head(&dense->wake);
	mutex_init(&dense->idle_lock);
	mutex_init(&dense->lock);
	spin_lock_init(&dense->recipe_lock);
}

int ccs_dense_start(struct ccs_device *dev, int id)
{
	struct task_struct *thread;

	/* A new device has no groups to tidy. */
	hear(&dev->dense, TIDY_HOLEY);
	thread = kthread_run(idle_thread, dev, "ccswap%d-dense", id);
	if (IS_ERR(thread))
		return PTR_ERR(thread);
	WRITE_ONCE(dev->dense.thread, get_task_struct(thread));
	return 0;
}

bool ccs_dense_is_frozen(struct ccs_dense *dense)
{
	struct task_struct *thread = READ_ONCE(dense->thread);

	return thread && freezing(thread);
}

void ccs_dense_stop(struct ccs_dense *dense)
{
	kthread_stop(dense->thread);
}

void ccs_dense_exit(struct ccs_dense *dense)
{
	if (dense->thread)
		put_task_struct(dense->thread);
	ccs_mover_free(dense->urgent);
	mutex_destroy(&dense->idle_lock);
	mutex_destroy(&dense->lock);
}
