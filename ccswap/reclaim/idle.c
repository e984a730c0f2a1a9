// SPDX-License-Identifier: GPL-2.0-only
/* The thread that makes pages dense as they turn cold, and repacks groups as they die. */
#include <linux/bitops.h>
#include <linux/err.h>
#include <linux/freezer.h>
#include <linux/jiffies.h>
#include <linux/kthread.h>
#include <linux/limits.h>
#include <linux/minmax.h>
#include <linux/sched.h>
#include <linux/sched/task.h>

#include "ccswap/store/age.h"
#include "ccswap/store/entry.h"
#include "ccswap/store/store.h"
#include "idle.h"
#include "scan.h"

/* While the kernel is reclaiming, pages turn cold this many times sooner. */
#define PRESSED_SOONER	4

#define MEMORY_WAIT	(HZ / 10)
#define MEMORY_TRIES	50

/* Bits in ccs_idle.events. */
enum {
	/* These wake the thread. */
	LOOK_AGAIN,
	PRESSED,
	TIDY_MOSTLY_DEAD,
	TIDY_HOLEY,
	/* The thread has set no timer, since there were no loose pages. */
	UNTIMED,
};

#define WAKING_EVENTS	GENMASK(TIDY_HOLEY, LOOK_AGAIN)

static void post_event(struct ccs_idle *idle, int event)
{
	if (!test_and_set_bit(event, &idle->events))
		wake_up(&idle->wake);
}

static bool take_event(struct ccs_idle *idle, int event)
{
	return test_and_clear_bit(event, &idle->events);
}

void ccs_idle_note_epoch(struct ccs_idle *idle)
{
	/* The new epoch must be visible to a thread that sets UNTIMED after this. */
	smp_mb();
	if (take_event(idle, UNTIMED))
		post_event(idle, LOOK_AGAIN);
}

void ccs_idle_note_pressure(struct ccs_idle *idle)
{
	post_event(idle, PRESSED);
}

void ccs_idle_note(struct ccs_idle *idle, enum ccs_finding finding)
{
	if (finding == CCS_SMALL_GROUPS && jiffies - READ_ONCE(idle->small_at)) {
		WRITE_ONCE(idle->small_at, jiffies);
		WRITE_ONCE(idle->small_epoch, ccs_age_now(&idle->control->store->ages));
	}
	if (test_bit(finding, &idle->findings))
		return;
	set_bit(finding, &idle->findings);
	if (finding == CCS_SMALL_GROUPS)
		post_event(idle, LOOK_AGAIN);
}

/* While pages keep dying, a holey group may soon be dead without our help. */
void ccs_idle_tidy(struct ccs_idle *idle, bool quiet)
{
	if (test_and_clear_bit(CCS_MOSTLY_DEAD_GROUPS, &idle->findings))
		post_event(idle, TIDY_MOSTLY_DEAD);
	if (quiet && test_and_clear_bit(CCS_HOLEY_GROUPS, &idle->findings))
		post_event(idle, TIDY_HOLEY);
}

int ccs_idle_pause(struct ccs_control *control, const struct ccs_move *move, int *tries)
{
	*tries = move->result < 0 ? *tries + 1 : 0;
	if (*tries == MEMORY_TRIES)
		return -ENOMEM;
	if (*tries)
		schedule_timeout_interruptible(MEMORY_WAIT);
	/* A group takes room before its pages' old room is compacted. */
	if (ccs_store_is_full(control->store)) {
		ccs_control_wake(control);
		schedule_timeout_interruptible(1);
	}
	return 0;
}

static struct ccs_recipe current_recipe(struct ccs_idle *idle)
{
	struct ccs_recipe recipe;

	spin_lock(&idle->lock);
	recipe = idle->recipe;
	spin_unlock(&idle->lock);
	return recipe;
}

/* Returns 0, -ENODEV, -ENOMEM, or -EAGAIN if the recipe has changed. */
static int finish_scan(struct ccs_idle *idle, struct ccs_mover *mover, struct ccs_move scan)
{
	struct ccs_move move = {};
	int tries = 0;

	while (move.chosen || ccs_scan_next(mover->store, &scan, scan.pages, &move)) {
		struct ccs_recipe recipe = current_recipe(idle);

		if (!READ_ONCE(mover->store->live))
			return -ENODEV;
		if (!ccs_recipe_equal(&recipe, &mover->recipe))
			return -EAGAIN;
		ccs_mover_run(mover, &move);
		if (ccs_idle_pause(idle->control, &move, &tries))
			return -ENOMEM;
		try_to_freeze();
	}
	return 0;
}

/* Its mover lasts only for the scan, so an idle tier holds less memory. */
static int scan(struct ccs_idle *idle, u32 cutoff, enum ccs_repack repack)
{
	int err;

	do {
		struct ccs_recipe recipe = current_recipe(idle);
		struct ccs_mover *mover;

		if (!recipe.pages)
			return 0;
		mover = ccs_mover_new(idle->control->store, CCS_BY_IDLE, &recipe);
		if (!mover)
			return -ENOMEM;
		err = finish_scan(idle, mover, (struct ccs_move){
			.cutoff = cutoff, .repack = repack, .pages = recipe.pages
		});
		ccs_mover_free(mover);
	} while (err == -EAGAIN);
	return err;
}

/* Merge small groups once the last of them is cold. Returns the jiffies until then. */
static long merge_small(struct ccs_idle *idle, u64 cold_after)
{
	unsigned long since = jiffies - READ_ONCE(idle->small_at);

	if (!test_bit(CCS_SMALL_GROUPS, &idle->findings))
		return MAX_SCHEDULE_TIMEOUT;
	/* Under pressure they are small for a reason. */
	cold_after = max_t(u64, cold_after, CCS_PRESSURE_TIME);
	if (since < cold_after)
		return min_t(u64, cold_after - since, INT_MAX - 1);
	clear_bit(CCS_SMALL_GROUPS, &idle->findings);
	if (!scan(idle, READ_ONCE(idle->small_epoch), CCS_REPACK_OVERSIZED))
		return MAX_SCHEDULE_TIMEOUT;
	set_bit(CCS_SMALL_GROUPS, &idle->findings);
	return HZ;
}

/*
 * A busy cache's pages wait long between reads without being cold. And pages that bypass
 * the pool look older than any, although the plan may want them written as they are.
 */
static bool is_left_to_plan(struct ccs_control *control)
{
	const struct ccs_plan *plan = ccs_plan_in_force(control);

	return plan && (control->inclusive ||
			(READ_ONCE(plan->ration) && !READ_ONCE(plan->group_out)));
}

/* Do what is due, and return the jiffies until more may be. */
static long do_round(struct ccs_idle *idle)
{
	struct ccs_ages *ages = &idle->control->store->ages;
	bool pressed, holey, mostly_dead, due;
	u32 cutoff = ccs_age_none(ages);
	long wait;
	u64 age;

	take_event(idle, LOOK_AGAIN);
	pressed = take_event(idle, PRESSED);
	holey = take_event(idle, TIDY_HOLEY);
	mostly_dead = take_event(idle, TIDY_MOSTLY_DEAD);
	if (!READ_ONCE(idle->control->group_max))
		return MAX_SCHEDULE_TIMEOUT;
	if (is_left_to_plan(idle->control))
		return CCS_PRESSURE_TIME;
	spin_lock(&idle->lock);
	age = idle->cold_after;
	spin_unlock(&idle->lock);

	set_bit(UNTIMED, &idle->events);
	/* Pairs with ccs_idle_note_epoch(). */
	smp_mb__after_atomic();
	due = ccs_age_due(ages, pressed ? age / PRESSED_SOONER : age, &cutoff, &wait);
	if (wait != MAX_SCHEDULE_TIMEOUT)
		clear_bit(UNTIMED, &idle->events);
	if (!due && !holey && !mostly_dead)
		return min(wait, merge_small(idle, age));

	/* Look again afterwards: the scan takes time, and may have to skip pages. */
	if (!scan(idle, cutoff, holey || due ? CCS_REPACK_HOLEY : CCS_REPACK_MOSTLY_DEAD))
		return HZ / 10;
	wait_event_freezable_timeout(idle->wake, kthread_should_stop(), HZ);
	post_event(idle, TIDY_HOLEY);
	return 0;
}

static int idle_thread(void *arg)
{
	struct ccs_idle *idle = arg;
	long wait = 0;

	set_user_nice(current, MAX_NICE);
	set_freezable();
	for (;;) {
		wait_event_freezable_timeout(idle->wake, kthread_should_stop() ||
					     READ_ONCE(idle->events) & WAKING_EVENTS, wait);
		if (kthread_should_stop())
			return 0;
		wait = do_round(idle);
	}
}

void ccs_idle_configure(struct ccs_idle *idle, const struct ccs_recipe *recipe, u64 cold_after)
{
	bool was_off;

	spin_lock(&idle->lock);
	was_off = !idle->recipe.pages;
	idle->recipe = *recipe;
	idle->cold_after = cold_after;
	spin_unlock(&idle->lock);

	/* Holes that came while the tier was off have gone unheeded. */
	post_event(idle, was_off && idle->thread ? TIDY_HOLEY : LOOK_AGAIN);
}

void ccs_idle_init(struct ccs_idle *idle, struct ccs_control *control)
{
	idle->control = control;
	init_waitqueue_head(&idle->wake);
	spin_lock_init(&idle->lock);
}

int ccs_idle_start(struct ccs_idle *idle)
{
	struct task_struct *thread = kthread_run(idle_thread, idle, "%s-dense",
						 idle->control->store->name);

	if (IS_ERR(thread))
		return PTR_ERR(thread);
	idle->thread = get_task_struct(thread);
	return 0;
}

void ccs_idle_stop(struct ccs_idle *idle)
{
	kthread_stop(idle->thread);
}

void ccs_idle_exit(struct ccs_idle *idle)
{
	if (idle->thread)
		put_task_struct(idle->thread);
}
