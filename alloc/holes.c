// SPDX-License-Identifier: GPL-2.0-only
#include <linux/minmax.h>

#include "holes.h"

/* What a larger hole has to spare is lost until compaction, so look no further. */
#define SIZES_TRIED	4

/* Accounts that are busy at the same time have their holes near the top. */
#define TAGS_TRIED	8U

void ccs_holes_init(struct ccs_holes *holes)
{
	int i;

	for (i = 0; i < CCS_HOLE_SIZES; i++)
		spin_lock_init(&holes->stacks[i].lock);
}

/* A full stack forgets its oldest hole, the likeliest to be stale. */
void ccs_holes_add(struct ccs_holes *holes, struct ccs_hole hole)
{
	struct ccs_hole_stack *stack = &holes->stacks[hole.size / CCS_HOLE_STEP];

	if (!spin_trylock(&stack->lock))
		return;
	stack->holes[++stack->top % CCS_HOLE_DEPTH] = hole;
	WRITE_ONCE(stack->count, min_t(u32, stack->count + 1, CCS_HOLE_DEPTH));
	spin_unlock(&stack->lock);
}

static struct ccs_hole *latest_with(struct ccs_hole_stack *stack, u32 tag)
	__must_hold(&stack->lock)
{
	u32 i;

	for (i = 0; i < min(stack->count, TAGS_TRIED); i++)
		if (stack->holes[(stack->top - i) % CCS_HOLE_DEPTH].tag == tag)
			return &stack->holes[(stack->top - i) % CCS_HOLE_DEPTH];
	return NULL;
}

static bool pop(struct ccs_hole_stack *stack, u32 tag, u32 size, struct ccs_hole *hole)
{
	struct ccs_hole *found;
	bool fits;

	if (!READ_ONCE(stack->count) || !spin_trylock(&stack->lock))
		return false;
	found = latest_with(stack, tag);
	fits = found && found->size >= size;
	if (fits) {
		*hole = *found;
		*found = stack->holes[stack->top-- % CCS_HOLE_DEPTH];
		WRITE_ONCE(stack->count, stack->count - 1);
	}
	spin_unlock(&stack->lock);
	return fits;
}

bool ccs_holes_take(struct ccs_holes *holes, u32 tag, u32 size, struct ccs_hole *hole)
{
	u32 i = size / CCS_HOLE_STEP, end = min_t(u32, i + SIZES_TRIED, CCS_HOLE_SIZES);

	for (; i < end; i++)
		if (pop(&holes->stacks[i], tag, size, hole))
			return true;
	return false;
}
