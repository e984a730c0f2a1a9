// SPDX-License-Identifier: GPL-2.0-only
/* The backing's map against a model: what each segment is doing, and who is in it. */
#include "ccswap/backing/space.h"
#include "unit.h"

#define SEGMENTS	131
#define PIECES		16
#define PIECE		(CCS_SEGMENT_SIZE / PIECES)

static struct {
	enum { FRESH, STALE, DISCARDING, OPEN, WRITTEN, EXCLUDED } state;
	u32 pieces;
	u32 serial;
} model[SEGMENTS];

static struct ccs_space space;

static bool is_free(u32 segment)
{
	return model[segment].state == FRESH || model[segment].state == STALE;
}

static u32 count_free(void)
{
	u32 count = 0;

	for (u32 i = 0; i < SEGMENTS; i++)
		count += is_free(i);
	return count;
}

static void begin(void)
{
	static const u32 excluded[] = { 0, 64, 64, SEGMENTS - 1 };

	EXPECT(ccs_space_init(&space, SEGMENTS), ==, 0);
	for (int i = 0; i < 4; i++) {
		ccs_space_exclude(&space, excluded[i]);
		model[excluded[i]].state = EXCLUDED;
	}
	ccs_space_exclude(&space, SEGMENTS + 1000);
}

static int open_one(void)
{
	int segment = ccs_space_open(&space);

	if (!count_free()) {
		EXPECT(segment, ==, -ENOSPC);
		return segment;
	}
	EXPECT(segment, >=, 0);
	EXPECT(is_free(segment), ==, true);
	EXPECT(ccs_space_serial(&space, segment), !=, model[segment].serial);
	model[segment].serial = ccs_space_serial(&space, segment);
	model[segment].state = OPEN;
	return segment;
}

/* A write that failed, or whose pages all died meanwhile, leaves no pieces. */
static void close_one(u32 segment, u32 pieces)
{
	for (u32 i = 0; i < pieces; i++)
		ccs_space_get(&space, segment, PIECE);
	EXPECT(ccs_space_close(&space, segment, pieces ? CCS_SEGMENT_PAGES : 0), ==, !pieces);
	model[segment].pieces = pieces;
	model[segment].state = pieces ? WRITTEN : STALE;
}

static void kill_piece(u32 segment)
{
	bool last = !--model[segment].pieces;

	EXPECT(ccs_space_put(&space, segment, PIECE), ==, last);
	if (last)
		model[segment].state = STALE;
}

static int check_victim(void)
{
	int victim = ccs_space_victim(&space);
	u32 least = PIECES;

	for (u32 i = 0; i < SEGMENTS; i++)
		if (model[i].state == WRITTEN)
			least = min(least, model[i].pieces);
	if (least == PIECES) {
		EXPECT(victim, ==, -ENOSPC);
		return victim;
	}
	EXPECT(victim, >=, 0);
	EXPECT(model[victim].state, ==, WRITTEN);
	EXPECT(model[victim].pieces, ==, least);
	return victim;
}

static u32 discard_run(u32 most)
{
	u32 first, count = ccs_space_take_stale(&space, most, &first);

	EXPECT(count, <=, most);
	for (u32 i = first; i < first + count; i++) {
		EXPECT(model[i].state, ==, STALE);
		model[i].state = DISCARDING;
	}
	EXPECT(ccs_space_nr_free(&space), ==, count_free());
	EXPECT(ccs_space_has_room(&space), ==, count || count_free());
	if (count) {
		open_one();
		ccs_space_discarded(&space, first);
	}
	for (u32 i = first; i < first + count; i++)
		model[i].state = FRESH;
	for (u32 i = 0; !count && i < SEGMENTS; i++)
		EXPECT(model[i].state, !=, STALE);
	return count;
}

static void the_map_follows_random_operations(void)
{
	u32 refusals = 0, discarded = 0;

	begin();
	for (int step = 0; step < 100000; step++) {
		u32 segment = random_below(SEGMENTS), what = random_below(100);

		/* In turns it fills up and drains. */
		if (what < (step / 5000 % 2 ? 1 : 20))
			refusals += open_one() < 0;
		else if (what < 22)
			check_victim();
		else if (what < 24)
			discarded += discard_run(1 + random_below(4));
		else if (model[segment].state == OPEN)
			close_one(segment, random_below(PIECES + 1));
		else if (model[segment].state == WRITTEN)
			kill_piece(segment);
		EXPECT(ccs_space_nr_free(&space), ==, count_free());
		EXPECT(ccs_space_pages(&space, segment), ==,
		       model[segment].state == WRITTEN ? CCS_SEGMENT_PAGES : 0);
	}
	EXPECT(refusals, >, 0);
	EXPECT(discarded, >, 0);
	ccs_space_exit(&space);
}

static void writes_go_in_order_and_wrap_round(void)
{
	begin();
	for (int expected = 1; expected < SEGMENTS - 1; expected += expected == 63 ? 2 : 1) {
		EXPECT(open_one(), ==, expected);
		close_one(expected, 0);
	}
	EXPECT(open_one(), ==, 1);
	ccs_space_exit(&space);
}

static void a_shunned_segment_is_no_victim_until_forgiven(void)
{
	begin();
	close_one(open_one(), 1);
	close_one(open_one(), 2);
	space.segments[1].failed = true;
	EXPECT(ccs_space_victim(&space), ==, 2);
	EXPECT(ccs_space_retry_failed(&space), ==, true);
	EXPECT(ccs_space_retry_failed(&space), ==, false);
	EXPECT(check_victim(), ==, 1);
	ccs_space_exit(&space);
}

int main(void)
{
	RUN("space", the_map_follows_random_operations);
	RUN("space", writes_go_in_order_and_wrap_round);
	RUN("space", a_shunned_segment_is_no_victim_until_forgiven);
	return exit_status();
}
