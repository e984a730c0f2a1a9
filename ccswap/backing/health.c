// SPDX-License-Identifier: GPL-2.0-only
/* Telling when the backing's disk has failed or stalled, and when to try it again. */
#include <linux/bitops.h>
#include <linux/freezer.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>

#include "ccswap/lib/lower.h"
#include "health.h"

/* Long enough for a disk to spin up, and shorter than the freezer's patience. */
unsigned int ccs_stall_seconds = 15;

/*
 * A driver that needs memory to write is not waited for as long. It shows as reclaim
 * that may do no I/O and keeps coming back, with pauses of no more than NOIO_PAUSE.
 */
#define NOIO_STALL_TIME	(2 * HZ)
#define NOIO_PAUSE	(HZ / 2)

#define FIRST_BACKOFF	(HZ / 2)
#define LAST_BACKOFF	(30 * HZ)

/* Bits in ccs_health.flags. */
enum {
	FAILING,	/* the disk has failed, and is being left alone for a while */
	STALLED,	/* the disk has kept a write waiting too long */
	REPORTED,	/* no write has succeeded since the log told of a failure */
};

const char *ccs_health_trouble(struct ccs_health *health)
{
	struct task_struct *freezable = READ_ONCE(health->freezable);

	if (test_bit(FAILING, &health->flags))
		return "failing";
	if (test_bit(STALLED, &health->flags))
		return "stalled";
	return freezable && freezing(freezable) ? "frozen until the machine wakes" : NULL;
}

void ccs_health_reset(struct ccs_health *health)
{
	WRITE_ONCE(health->flags, 0);
}

static bool is_within(unsigned long time, unsigned long of)
{
	return jiffies - of <= time;
}

void ccs_health_note_noio(struct ccs_health *health)
{
	if (!is_within(NOIO_PAUSE, READ_ONCE(health->noio_at)))
		WRITE_ONCE(health->noio_since, jiffies);
	WRITE_ONCE(health->noio_at, jiffies);
}

static bool driver_lacks_memory(struct ccs_health *health)
{
	return is_within(NOIO_PAUSE, READ_ONCE(health->noio_at)) &&
	       !is_within(NOIO_STALL_TIME, READ_ONCE(health->noio_since));
}

bool ccs_health_may_wait(struct ccs_health *health, unsigned long since)
{
	bool lacks_memory = driver_lacks_memory(health);
	unsigned int seconds = READ_ONCE(ccs_stall_seconds);
	unsigned long patience = lacks_memory ? NOIO_STALL_TIME : seconds * HZ;

	if (is_within(patience, since) || is_within(patience, READ_ONCE(health->progress_at)))
		return true;
	if (test_and_set_bit(STALLED, &health->flags))
		return false;
	if (lacks_memory)
		ccs_log_ratelimited(KERN_ERR, health->store,
				    "the backing's driver seems to be waiting for memory; going on without it until it answers\n");
	else
		ccs_log_ratelimited(KERN_ERR, health->store,
				    "the backing has not answered for %u seconds; going on without it until it does\n",
				    seconds);
	return false;
}

bool ccs_health_end_stall(struct ccs_health *health)
{
	return test_and_clear_bit(STALLED, &health->flags);
}

bool ccs_health_note_answer(struct ccs_health *health)
{
	WRITE_ONCE(health->progress_at, jiffies);
	return ccs_health_end_stall(health);
}

void ccs_health_note_failure(struct ccs_health *health, bool medium_changed)
{
	set_bit(FAILING, &health->flags);
	if (!test_and_set_bit(REPORTED, &health->flags)) {
		if (medium_changed)
			ccs_log_ratelimited(KERN_ERR, health->store, CCS_MEDIUM_CHANGED);
		else
			ccs_log_ratelimited(KERN_ERR, health->store,
					    "the backing is failing; nothing is lost, and pages stay in RAM until it works again\n");
		health->backoff = FIRST_BACKOFF;
	}
	health->retry_at = jiffies + health->backoff;
	health->backoff = min_t(unsigned long, 2 * health->backoff, LAST_BACKOFF);
}

bool ccs_health_end_backoff(struct ccs_health *health)
{
	return test_and_clear_bit(FAILING, &health->flags);
}

bool ccs_health_note_success(struct ccs_health *health)
{
	bool was_failing = ccs_health_end_backoff(health);

	if (test_and_clear_bit(REPORTED, &health->flags))
		ccs_log_ratelimited(KERN_NOTICE, health->store, "the backing works again\n");
	return was_failing;
}

unsigned long ccs_health_backoff_left(struct ccs_health *health)
{
	unsigned long left = health->retry_at - jiffies;

	return test_bit(FAILING, &health->flags) && left <= LAST_BACKOFF ? left : 0;
}

bool ccs_health_is_in_doubt(struct ccs_health *health)
{
	return test_bit(REPORTED, &health->flags);
}
