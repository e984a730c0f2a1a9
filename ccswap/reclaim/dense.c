// SPDX-License-Identifier: GPL-2.0-only
/* When pages are made dense: as they turn cold, on request, and when the pool must shrink. */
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

#include "ccswap/lib/delegate.h"
#include "ccswap/policy/decide.h"
#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/stats.h"
#include "ccswap/store/store.h"
#include "ccswap/store/stream.h"
#include "dense.h"

/* While the kernel is reclaiming, pages turn cold this many times sooner. */
#define PRESSED_SOONER	4

/* An urgent scan takes the oldest of this many parts of them. */
#define URGENT_PARTS	8

/* How long the idle mover waits for memory. */
#define MEMORY_WAIT	(HZ / 10)
#define MEMORY_TRIES	50

/* Bits in ccs_dense.events. */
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

#define WAKING_EVENTS	GENMASK(TIDY_HOLEY, LOOK_AGAIN)

static struct ccs_ages *ages_of(struct ccs_dense *dense)
{
	return &dense->control->store->ages;
}

static void post_event(struct ccs_dense *dense, int event)
{
	if (!test_and_set_bit(event, &dense->events))
		wake_up(&dense->wake);
}

static bool take_event(struct ccs_dense *dense, int event)
{
	return test_and_clear_bit(event, &dense->events);
}

void ccs_dense_note_epoch(struct ccs_dense *dense)
{
	/* The new epoch must be visible to a thread that sets UNTIMED after this. */
	smp_mb();
	if (take_event(dense, UNTIMED))
		post_event(dense, LOOK_AGAIN);
}

void ccs_dense_note_hole(struct ccs_dense *dense, bool mostly_dead)
{
	unsigned long events = BIT(IDLE_HOLEY) | BIT(URGENT_HOLEY);

	if (mostly_dead)
		events |= BIT(IDLE_MOSTLY_DEAD) | BIT(URGENT_MOSTLY_DEAD);
	if (~READ_ONCE(dense->events) & events)
		set_mask_bits(&dense->events, 0, events);
}

void ccs_dense_note_small(struct ccs_dense *dense)
{
	unsigned long events = BIT(IDLE_SMALL) | BIT(URGENT_SMALL);

	if (READ_ONCE(dense->control->group_max) < 2)
		return;
	if (jiffies - READ_ONCE(dense->small_at)) {
		WRITE_ONCE(dense->small_at, jiffies);
		WRITE_ONCE(dense->small_epoch, ccs_age_now(ages_of(dense)));
	}
	if (~READ_ONCE(dense->events) & events) {
		set_mask_bits(&dense->events, 0, events);
		post_event(dense, LOOK_AGAIN);
	}
}

void ccs_dense_note_pressure(struct ccs_dense *dense)
{
	post_event(dense, PRESSED);
}

/* While pages keep dying, a holey group may soon be dead without our help. */
void ccs_dense_tidy(struct ccs_dense *dense, bool quiet)
{
	if (take_event(dense, IDLE_MOSTLY_DEAD))
		post_event(dense, TIDY_MOSTLY_DEAD);
	if (quiet && take_event(dense, IDLE_HOLEY))
		post_event(dense, TIDY_HOLEY);
}

static u32 no_epoch(struct ccs_dense *dense)
{
	return ccs_age_now(ages_of(dense)) - CCS_EPOCHS;
}

static bool start_urgent_scan(struct ccs_dense *dense, unsigned int pages, bool exhaustive)
	__must_hold(&dense->lock)
{
	u64 loose = ccs_stat_read(dense->control->store->stats, CCS_STAT_LOOSE);
	struct ccs_mover *mover = dense->urgent;

	/* While pages can leave, small groups are merged only on their way to the backing. */
	if (loose < CCS_FEW_PAGES && pages * 2 > mover->recipe.pages &&
	    !ccs_may_spill(dense->control) && take_event(dense, URGENT_SMALL))
		ccs_mover_start_scan(mover, ccs_age_now(ages_of(dense)), CCS_REPACK_OVERSIZED);
	else if (exhaustive && (take_event(dense, URGENT_HOLEY) || loose))
		ccs_mover_start_scan(mover, ccs_age_now(ages_of(dense)), CCS_REPACK_HOLEY);
	else if (!exhaustive && (take_event(dense, URGENT_MOSTLY_DEAD) || loose >= CCS_FEW_PAGES))
		ccs_mover_start_scan(mover, loose < CCS_FEW_PAGES ? no_epoch(dense) :
				    ccs_age_oldest(ages_of(dense), CCS_LOOSE, URGENT_PARTS),
				    CCS_REPACK_MOSTLY_DEAD);
	else
		return false;
	return true;
}

bool ccs_dense_step(struct ccs_dense *dense, unsigned int pages, bool exhaustive)
{
	int done = 0;

	if (!pages)
		return false;
	mutex_lock(&dense->lock);
	if (dense->urgent) {
		done = ccs_mover_step(dense->urgent, pages);
		if (!done && start_urgent_scan(dense, pages, exhaustive))
			done = ccs_mover_step(dense->urgent, pages);
		if (done > 0 && pages * 2 <= dense->urgent->recipe.pages)
			ccs_dense_note_small(dense);
	}
	mutex_unlock(&dense->lock);
	return done > 0;
}

void ccs_dense_window(struct ccs_dense *dense, u32 window, u32 cutoff, bool tight)
{
	mutex_lock(&dense->lock);
	if (dense->urgent)
		ccs_mover_window(dense->urgent, window, cutoff,
				 tight ? CCS_REPACK_ANY_DEAD : CCS_REPACK_OVERSIZED);
	mutex_unlock(&dense->lock);
}

struct split {
	struct ccs_dense *dense;
	u32 slot;
	unsigned int pages;
};

static int split_group(void *arg)
{
	struct split *split = arg;
	struct ccs_dense *dense = split->dense;

	/* A later read will come back to it. */
	if (!mutex_trylock(&dense->lock))
		return -EBUSY;
	if (dense->urgent) {
		ccs_mover_split(dense->urgent, split->slot, split->pages);
		ccs_dense_note_small(dense);
	}
	mutex_unlock(&dense->lock);
	return 0;
}

void ccs_dense_split(struct ccs_dense *dense, u32 slot, unsigned int pages)
{
	if (!mutex_is_locked(&dense->lock))
		ccs_delegate(dense->control->store->wq, split_group,
			     &(struct split){ dense, slot, pages });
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

static int idle_step(struct ccs_dense *dense, struct ccs_mover *mover)
{
	struct ccs_recipe recipe;
	int done;

	if (!READ_ONCE(mover->store->live))
		return -ENODEV;
	if (signal_pending(current) || mutex_lock_interruptible(&dense->idle_lock))
		return -EINTR;
	recipe = current_recipe(dense);
	done = same_recipe(&recipe, &mover->recipe) ? ccs_mover_step(mover, recipe.pages) : -EAGAIN;
	mutex_unlock(&dense->idle_lock);
	return done;
}

/* A group takes room before its pages' old room is compacted, so let that catch up. */
static void yield_to_compaction(struct ccs_control *control)
{
	if (!ccs_store_is_full(control->store))
		return;
	ccs_control_wake(control);
	schedule_timeout_interruptible(1);
}

static int finish_scan(struct ccs_dense *dense, struct ccs_mover *mover)
{
	int done, tries = 0;

	while ((done = idle_step(dense, mover))) {
		tries = done > 0 ? 0 : tries + 1;
		if (done < 0 && (done != -ENOMEM || tries == MEMORY_TRIES))
			break;
		if (done < 0)
			schedule_timeout_interruptible(MEMORY_WAIT);
		yield_to_compaction(dense->control);
		if (current->flags & PF_KTHREAD)
			try_to_freeze();
	}
	return done;
}

/* Its mover lasts only for the scan, so an idle tier holds less memory. */
static int idle_scan(struct ccs_dense *dense, u32 cutoff, enum ccs_repack repack)
{
	int err;

	do {
		struct ccs_recipe recipe = current_recipe(dense);
		struct ccs_mover *mover;

		if (!recipe.pages)
			return 0;
		mover = ccs_mover_new(dense->control->store, CCS_BY_IDLE, &recipe);
		if (!mover)
			return -ENOMEM;
		ccs_mover_start_scan(mover, cutoff, repack);
		err = finish_scan(dense, mover);
		ccs_mover_free(mover);
	} while (err == -EAGAIN);
	return err;
}

int ccs_dense_all(struct ccs_dense *dense)
{
	return idle_scan(dense, ccs_age_now(ages_of(dense)), CCS_REPACK_OVERSIZED);
}

/* Merge small groups once the last of them is cold. Returns the jiffies until then. */
static long merge_small(struct ccs_dense *dense, u64 cold_after)
{
	unsigned long idle = jiffies - READ_ONCE(dense->small_at);

	if (!test_bit(IDLE_SMALL, &dense->events))
		return MAX_SCHEDULE_TIMEOUT;
	/* Under pressure they are small for a reason. */
	cold_after = max_t(u64, cold_after, CCS_PRESSURE_TIME);
	if (idle < cold_after)
		return min_t(u64, cold_after - idle, INT_MAX - 1);
	take_event(dense, IDLE_SMALL);
	if (!idle_scan(dense, READ_ONCE(dense->small_epoch), CCS_REPACK_OVERSIZED))
		return MAX_SCHEDULE_TIMEOUT;
	set_bit(IDLE_SMALL, &dense->events);
	return HZ;
}

/* Do what is due, and return the jiffies until more may be. */
static long idle_round(struct ccs_dense *dense)
{
	bool pressed, holey, mostly_dead, due;
	u32 cutoff = no_epoch(dense);
	long wait;
	u64 age;

	take_event(dense, LOOK_AGAIN);
	pressed = take_event(dense, PRESSED);
	holey = take_event(dense, TIDY_HOLEY);
	mostly_dead = take_event(dense, TIDY_MOSTLY_DEAD);
	if (!READ_ONCE(dense->control->group_max))
		return MAX_SCHEDULE_TIMEOUT;
	/* A busy cache's pages wait long between reads without being cold. The policy knows. */
	if (dense->control->inclusive && ccs_plan_in_force(dense->control))
		return CCS_PRESSURE_TIME;
	spin_lock(&dense->recipe_lock);
	age = dense->cold_after;
	spin_unlock(&dense->recipe_lock);

	set_bit(UNTIMED, &dense->events);
	/* Pairs with ccs_dense_note_epoch(). */
	smp_mb__after_atomic();
	due = ccs_age_due(ages_of(dense), pressed ? age / PRESSED_SOONER : age, &cutoff, &wait);
	if (wait != MAX_SCHEDULE_TIMEOUT)
		clear_bit(UNTIMED, &dense->events);
	if (!due && !holey && !mostly_dead)
		return min(wait, merge_small(dense, age));

	/* Look again afterwards: the scan takes time, and may have to skip pages. */
	if (!idle_scan(dense, cutoff, holey || due ? CCS_REPACK_HOLEY : CCS_REPACK_MOSTLY_DEAD))
		return HZ / 10;
	wait_event_freezable_timeout(dense->wake, kthread_should_stop(), HZ);
	post_event(dense, TIDY_HOLEY);
	return 0;
}

static int idle_thread(void *arg)
{
	struct ccs_dense *dense = arg;
	long wait = 0;

	set_user_nice(current, MAX_NICE);
	set_freezable();
	for (;;) {
		wait_event_freezable_timeout(dense->wake, kthread_should_stop() ||
					     READ_ONCE(dense->events) & WAKING_EVENTS, wait);
		if (kthread_should_stop())
			return 0;
		wait = idle_round(dense);
	}
}

struct exchange {
	struct ccs_dense *dense;
	struct ccs_mover **mover;
};

static int exchange_urgent_mover(void *arg)
{
	struct exchange *exchange = arg;

	mutex_lock(&exchange->dense->lock);
	swap(exchange->dense->urgent, *exchange->mover);
	mutex_unlock(&exchange->dense->lock);
	return 0;
}

/* The caller keeps other changes of setting out. On failure nothing has changed. */
int ccs_dense_configure(struct ccs_dense *dense, const struct ccs_recipe *recipe,
			u64 cold_after, unsigned long pool_pages)
{
	struct ccs_recipe old = current_recipe(dense);
	bool changed = !same_recipe(&old, recipe);
	struct ccs_mover *mover = NULL;

	if (changed && recipe->pages) {
		if (ccs_streams_enable(recipe->codec))
			return -ENOMEM;
		mover = ccs_mover_new(dense->control->store, CCS_BY_URGENT, recipe);
		if (!mover)
			return -ENOMEM;
	}

	if (changed) {
		ccs_delegate(dense->control->store->wq, exchange_urgent_mover,
			     &(struct exchange){ dense, &mover });
		ccs_mover_free(mover);
	}
	spin_lock(&dense->recipe_lock);
	dense->recipe = *recipe;
	WRITE_ONCE(dense->control->group_max, recipe->pages);
	dense->cold_after = cold_after;
	spin_unlock(&dense->recipe_lock);

	/* Holes that came while the tier was off have gone unheeded. */
	if (changed && !old.pages)
		post_event(dense, TIDY_HOLEY);
	ccs_ages_tune(ages_of(dense), cold_after, pool_pages);
	post_event(dense, LOOK_AGAIN);
	return 0;
}

void ccs_dense_init(struct ccs_dense *dense, struct ccs_control *control)
{
	dense->control = control;
	init_waitqueue_head(&dense->wake);
	mutex_init(&dense->idle_lock);
	mutex_init(&dense->lock);
	spin_lock_init(&dense->recipe_lock);
}

int ccs_dense_start(struct ccs_dense *dense)
{
	struct task_struct *thread;

	/* A new device has no groups to tidy. */
	take_event(dense, TIDY_HOLEY);
	thread = kthread_run(idle_thread, dense, "%s-dense", dense->control->store->name);
	if (IS_ERR(thread))
		return PTR_ERR(thread);
	dense->thread = get_task_struct(thread);
	return 0;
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
