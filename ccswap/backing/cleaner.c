// SPDX-License-Identifier: GPL-2.0-only
/* Which segments are recalled to the pool, and when that stops paying. */
#include <linux/atomic.h>
#include <linux/jiffies.h>
#include <linux/minmax.h>

#include "ccswap/store/stats.h"
#include "cleaner.h"
#include "recall.h"
#include "space.h"

/* For each write: one to make up for it, one to restore the reserve. */
#define VICTIMS		2
#define BAD_VICTIMS	3

/* After this many cleanings, the backing is full unless they gained this much. */
#define CLEANINGS	32
#define LEAST_GAIN	(CCS_SEGMENT_SIZE / 4)

/* How long it stays full if unreadable segments may be the reason. */
#define RETRY_TIME	(10 * HZ)

/* Write-back may depend on it, but it frees no RAM, so it leaves the pool's reserve. */
#define GFP_RECALL	(GFP_NOWAIT | __GFP_NOWARN | __GFP_MEMALLOC)

#define SWAPOFF_TIME	(HZ / 2)

static s64 live_bytes(struct ccs_cleaner *cleaner)
{
	return ccs_stat_read(cleaner->log->store->stats, CCS_STAT_BACKING_USED);
}

bool ccs_cleaner_can(struct ccs_cleaner *cleaner)
{
	unsigned long until = READ_ONCE(cleaner->full_until);
	s64 full_at = atomic64_read(&cleaner->full_at);

	return !full_at || live_bytes(cleaner) + LEAST_GAIN <= full_at ||
	       (until && time_is_before_jiffies(until));
}

void ccs_cleaner_note_write(struct ccs_cleaner *cleaner, struct ccs_batch *batch, long gained)
{
	cleaner->gained += gained;
	/* It gained little because little was asked, which says nothing against cleaning. */
	if (ccs_batch_ran_dry(batch)) {
		cleaner->cleaned = 0;
		cleaner->gained = 0;
	}
	if (atomic64_read(&cleaner->full_at))
		atomic64_add(gained, &cleaner->full_at);
}

static void give_up(struct ccs_cleaner *cleaner)
{
	bool any_failed = ccs_space_retry_failed(&cleaner->log->space);

	WRITE_ONCE(cleaner->full_until, any_failed ? (jiffies + RETRY_TIME) | 1 : 0);
	atomic64_set(&cleaner->full_at, live_bytes(cleaner) + 1);
	cleaner->cleaned = 0;
	cleaner->gained = 0;
}

/* Returns as ccs_recall(). A segment that will not empty is left alone afterwards. */
static long recall(struct ccs_cleaner *cleaner, struct ccs_batch *batch, u32 segment)
{
	long lost = ccs_recall(batch, segment, GFP_RECALL);

	cleaner->gained -= max(lost, 0L);
	if (lost != -ENOMEM && ccs_space_pages(&cleaner->log->space, segment)) {
		ccs_stat_add(cleaner->log->store->stats,
			     lost < 0 ? CCS_STAT_BACKING_ERRORS : CCS_STAT_CHECKSUM_ERRORS, 1);
		cleaner->log->space.segments[segment].failed = true;
	}
	return lost;
}

/* Groups may carry their dead with them, so only the outcome shows what is gained. */
static bool is_futile(struct ccs_cleaner *cleaner)
{
	if (cleaner->cleaned < CLEANINGS)
		return false;
	if (cleaner->gained < LEAST_GAIN)
		return true;
	cleaner->cleaned = 0;
	cleaner->gained = 0;
	return false;
}

long ccs_clean(struct ccs_cleaner *cleaner, struct ccs_batch *batch)
{
	int good = 0, bad = 0, victim;
	long recalled = 0, lost;

	while (good < VICTIMS && bad < BAD_VICTIMS && ccs_space_is_low(&cleaner->log->space) &&
	       ccs_cleaner_can(cleaner)) {
		atomic64_set(&cleaner->full_at, 0);
		victim = is_futile(cleaner) ? -ENOSPC : ccs_space_victim(&cleaner->log->space);
		if (victim < 0) {
			give_up(cleaner);
			break;
		}
		lost = recall(cleaner, batch, victim);
		if (lost == -ENOMEM)
			break;
		if (lost < 0) {
			bad++;
			continue;
		}
		recalled += lost;
		cleaner->cleaned++;
		good++;
	}
	return bad && !good ? -EIO : recalled;
}

static bool swapoff_is_running(struct ccs_cleaner *cleaner)
{
	unsigned long until = READ_ONCE(cleaner->swapoff_until);

	return time_in_range_open(jiffies, until - SWAPOFF_TIME, until);
}

void ccs_cleaner_note_swapoff(struct ccs_cleaner *cleaner)
{
	if (!swapoff_is_running(cleaner))
		atomic_set(&cleaner->swapoff_next, cleaner->log->space.count);
	WRITE_ONCE(cleaner->swapoff_until, jiffies + SWAPOFF_TIME);
}

/*
 * swapoff wants every page, in an order of its own. Whole segments come back from the
 * far end, and read-ahead serves the near one.
 */
bool ccs_clean_for_swapoff(struct ccs_cleaner *cleaner, struct ccs_batch *batch)
{
	int segment;

	do {
		if (!swapoff_is_running(cleaner))
			return false;
		segment = atomic_dec_if_positive(&cleaner->swapoff_next);
	} while (segment >= 0 && !ccs_space_pages(&cleaner->log->space, segment));
	return segment >= 0 && recall(cleaner, batch, segment) >= 0;
}
