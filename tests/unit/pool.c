// SPDX-License-Identifier: GPL-2.0-only
/* Each allocator against a model: an array that says what every owner stored. */
#include "alloc/pool.h"
#include "unit.h"

#define OWNERS	4096

static struct object {
	struct mutex lock; /* the owner's */
	u64 handle;
	u32 len;	/* 0 for none */
	u32 pattern;	/* where in noise[] its bytes come from */
} model[OWNERS];

static u8 noise[2 * CCS_OBJECT_MAX];
static const struct ccs_allocator *allocator;
static struct ccs_pool *pool;
static atomic64_t live_bytes;
static atomic_t moves, failed_stores;

static int evict(void *user, u32 owner, u64 handle)
{
	struct object *object = &model[owner];
	int err = 0;

	EXPECT(owner, <, OWNERS);
	mutex_lock(&object->lock);
	if (object->len && object->handle == handle) {
		err = ccs_pool_move(pool, &object->handle);
		moves += !err;
	}
	mutex_unlock(&object->lock);
	return err;
}

/* Exactly @len bytes, so that ASan sees a read past them. */
static u8 *contents(u32 pattern, u32 len)
{
	return memcpy(malloc(len), noise + pattern, len);
}

static void check(u32 owner)
{
	struct object *object = &model[owner];
	size_t len, part;
	const void *mapped;
	u8 *expected, *got;

	if (!object->len)
		return;
	part = random_below(4) ? object->len : 1 + random_below(object->len);
	expected = contents(object->pattern, object->len);
	got = malloc(part);
	EXPECT(ccs_pool_read(pool, object->handle, got, part), ==, object->len);
	EXPECT(memcmp(got, expected, part), ==, 0);
	mapped = ccs_pool_map(pool, object->handle, &len);
	if (mapped) {
		EXPECT(len, ==, object->len);
		EXPECT(memcmp(mapped, expected, len), ==, 0);
		kunmap_local(mapped);
	}
	EXPECT(shim_mapped, ==, 0);
	free(expected);
	free(got);
}

static void drop(u32 owner)
{
	struct object *object = &model[owner];

	if (!object->len)
		return;
	EXPECT(ccs_pool_free(pool, object->handle), ==, object->len);
	live_bytes -= object->len;
	object->len = 0;
}

static void store(u32 owner, u32 len)
{
	struct object *object = &model[owner];
	u32 pattern = random_below(CCS_OBJECT_MAX);
	u8 *data = contents(pattern, len);
	u64 handle;
	int err = ccs_pool_store(pool, owner, data, len, GFP_NOWAIT, &handle);

	free(data);
	if (err) {
		EXPECT(err, ==, shim_fail_one_in ? -ENOMEM : 0);
		failed_stores++;
		return;
	}
	EXPECT(handle >> CCS_HANDLE_BITS, ==, 0);
	drop(owner);
	object->handle = handle;
	object->len = len;
	object->pattern = pattern;
	live_bytes += len;
}

static u32 page_like_len(void)
{
	return 1 + random_below(PAGE_SIZE * 2 / 3);
}

static u32 any_len(void)
{
	static const u32 edges[] = { 1, 8, PAGE_SIZE - 8, PAGE_SIZE, CCS_OBJECT_MAX };
	u32 kind = random_below(100);

	if (kind < 5)
		return edges[kind];
	return kind < 7 ? 1 + random_below(CCS_OBJECT_MAX) : page_like_len();
}

static void random_operations(int count)
{
	while (count--) {
		u32 owner = random_below(OWNERS), what = random_below(100);

		shim_cpu = random_below(NR_CPUS);
		if (what < 2) {
			EXPECT(ccs_pool_compact(pool), >=, shim_fail_one_in ? -ENOMEM : 0);
			continue;
		}
		mutex_lock(&model[owner].lock);
		if (what < 45)
			store(owner, any_len());
		else if (what < 70)
			drop(owner);
		else
			check(owner);
		mutex_unlock(&model[owner].lock);
	}
}

static void compact_all(void)
{
	while (ccs_pool_compact(pool) > 0)
		;
}

static void begin(void)
{
	for (size_t i = 0; i < sizeof(noise); i++)
		noise[i] = random_below(256);
	pool = ccs_pool_create(allocator, evict, NULL);
	for (u32 owner = 0; owner < OWNERS; owner++)
		mutex_init(&model[owner].lock);
}

/* Every test ends with its objects whole, and the pool able to empty. */
static void finish(void)
{
	u64 pages = (u64)shim_pages * PAGE_SIZE;

	shim_fail_one_in = 0;
	EXPECT(ccs_pool_held(pool), >=, pages);
	EXPECT(ccs_pool_held(pool), <=, pages + pages / 50 + PAGE_SIZE);
	for (u32 owner = 0; owner < OWNERS; owner++) {
		check(owner);
		drop(owner);
	}
	compact_all();
	EXPECT(shim_pages, ==, 0);
	EXPECT(ccs_pool_held(pool), ==, 0);
	EXPECT(ccs_pool_slack(pool), ==, 0);
	ccs_pool_destroy(pool);
}

static void objects_survive_random_operations(void)
{
	begin();
	random_operations(25000);
	EXPECT(moves, >, 0);
	finish();
}

static void failed_allocations_lose_nothing(void)
{
	begin();
	shim_fail_one_in = 8;
	random_operations(20000);
	EXPECT(failed_stores, >, 0);
	finish();
}

static void *racer(void *number)
{
	seed_thread((long)number);
	random_operations(8000);
	return NULL;
}

static void compaction_may_race_with_everything(void)
{
	pthread_t threads[NR_CPUS];

	begin();
	for (long i = 0; i < NR_CPUS; i++)
		pthread_create(&threads[i], NULL, racer, (void *)(i + 1));
	for (int i = 0; i < NR_CPUS; i++)
		pthread_join(threads[i], NULL);
	EXPECT(moves, >, 0);
	finish();
}

static void compaction_gives_back_what_a_random_half_held(void)
{
	u64 filled, live_then;

	begin();
	for (u32 owner = 0; owner < OWNERS; owner++)
		store(owner, page_like_len());
	filled = ccs_pool_held(pool);
	live_then = live_bytes;
	EXPECT(ccs_pool_compact(pool), ==, 0);

	for (u32 owner = 0; owner < OWNERS; owner++)
		if (random_below(2))
			drop(owner);
	EXPECT(ccs_pool_slack(pool), >, filled * 4 / 10);
	compact_all();
	EXPECT(ccs_pool_held(pool), <=, filled * live_bytes / live_then * 103 / 100);
	finish();
}

static void compaction_goes_on_when_stores_have_run_out_of_handles(void)
{
	u32 stored = 0;

	ccs_pool_id_limit = 32;
	begin();
	/* Refusals are expected, and no allocation is likely to fail. */
	shim_fail_one_in = INT_MAX;
	while (!failed_stores)
		store(stored++, page_like_len());
	EXPECT(ccs_pool_headroom(pool), ==, 0);
	shim_fail_one_in = 0;

	for (u32 owner = 0; owner < stored; owner += 2)
		drop(owner);
	compact_all();
	EXPECT(ccs_pool_headroom(pool), >, 0);
	finish();
}

static void a_steady_pool_barely_grows_without_compaction(void)
{
	u64 filled;

	begin();
	for (u32 owner = 0; owner < OWNERS; owner++)
		store(owner, page_like_len());
	filled = ccs_pool_held(pool);
	for (int i = 0; i < OWNERS; i++)
		store(random_below(OWNERS), page_like_len());
	EXPECT(ccs_pool_held(pool), <=, filled * 115 / 100);
	finish();
}

int main(void)
{
	for (int i = 0; (allocator = ccs_allocators[i]); i++) {
		RUN(allocator->name, objects_survive_random_operations);
		RUN(allocator->name, failed_allocations_lose_nothing);
		RUN(allocator->name, compaction_may_race_with_everything);
		RUN(allocator->name, compaction_gives_back_what_a_random_half_held);
		RUN(allocator->name, compaction_goes_on_when_stores_have_run_out_of_handles);
		RUN(allocator->name, a_steady_pool_barely_grows_without_compaction);
	}
	return exit_status();
}
