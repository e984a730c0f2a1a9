// SPDX-License-Identifier: GPL-2.0-only
/* Each allocator against a model: an array that says what every key stored. */
#include "alloc/pool.h"
#include "unit.h"

#define KEYS		4096
#define ACCOUNTS	3

static struct object {
	struct mutex lock; /* the key's */
	u64 handle;
	u32 len;	/* 0 for none */
	u32 pattern;	/* where in noise[] its bytes come from */
} model[KEYS];

static u8 noise[2 * CCS_OBJECT_MAX];
static const struct ccs_allocator *allocator;
static struct ccs_pool *pool;
/* Keys take turns among the first @nr_accounts. All but the first are charged. */
static struct ccs_account *accounts[ACCOUNTS];
static struct mem_cgroup cgroups[ACCOUNTS];
static u32 nr_accounts = 1;
static atomic64_t live_bytes;
static atomic_t moves, failed_stores;

static int evict(void *user, u32 key, u64 handle)
{
	struct object *object = &model[key];
	int err = 0;

	EXPECT(key, <, KEYS);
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

static void check(u32 key)
{
	struct object *object = &model[key];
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
	EXPECT(ccs_pool_account_of(pool, object->handle) == accounts[key % nr_accounts], ==, true);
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

static void drop(u32 key)
{
	struct object *object = &model[key];

	if (!object->len)
		return;
	EXPECT(ccs_pool_free(pool, object->handle), ==, object->len);
	live_bytes -= object->len;
	object->len = 0;
}

static void store(u32 key, u32 len)
{
	struct object *object = &model[key];
	u32 pattern = random_below(CCS_OBJECT_MAX);
	u8 *data = contents(pattern, len);
	u64 handle;
	int err = ccs_pool_store(pool, accounts[key % nr_accounts], key, data, len, GFP_NOWAIT,
				 &handle);

	free(data);
	if (err) {
		EXPECT(err, ==, shim_fail_one_in ? -ENOMEM : 0);
		failed_stores++;
		return;
	}
	EXPECT(handle >> CCS_HANDLE_BITS, ==, 0);
	drop(key);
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
		u32 key = random_below(KEYS), what = random_below(100);

		shim_cpu = random_below(NR_CPUS);
		if (what < 2) {
			EXPECT(ccs_pool_compact(pool, NULL), >=, shim_fail_one_in ? -ENOMEM : 0);
			continue;
		}
		mutex_lock(&model[key].lock);
		if (what < 45)
			store(key, any_len());
		else if (what < 70)
			drop(key);
		else
			check(key);
		mutex_unlock(&model[key].lock);
	}
}

static void compact_all(void)
{
	while (ccs_pool_compact(pool, NULL) > 0)
		;
}

static void begin(void)
{
	for (size_t i = 0; i < sizeof(noise); i++)
		noise[i] = random_below(256);
	pool = ccs_pool_create(allocator, evict, NULL);
	for (int i = 0; i < ACCOUNTS; i++)
		accounts[i] = ccs_pool_open(pool, i ? &cgroups[i] : NULL, GFP_KERNEL);
	for (u32 key = 0; key < KEYS; key++)
		mutex_init(&model[key].lock);
}

/* Every test ends with its objects whole, and the pool able to empty. */
static void finish(void)
{
	u64 pages = (u64)shim_pages * PAGE_SIZE;

	shim_fail_one_in = 0;
	EXPECT(ccs_pool_held(pool), >=, pages);
	EXPECT(ccs_pool_held(pool), <=, pages + pages / 50 + PAGE_SIZE);
	for (u32 key = 0; key < KEYS; key++) {
		check(key);
		drop(key);
	}
	compact_all();
	EXPECT(shim_pages, ==, 0);
	EXPECT(ccs_pool_held(pool), ==, 0);
	EXPECT(ccs_pool_slack(pool), ==, 0);
	for (int i = 0; i < ACCOUNTS; i++) {
		EXPECT(cgroups[i].pages, ==, 0);
		EXPECT(pool->ops->slack_of(accounts[i]), ==, 0);
		ccs_pool_close(pool, accounts[i]);
	}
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

	nr_accounts = ACCOUNTS;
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
	for (u32 key = 0; key < KEYS; key++)
		store(key, page_like_len());
	filled = ccs_pool_held(pool);
	live_then = live_bytes;
	EXPECT(ccs_pool_compact(pool, NULL), ==, 0);

	for (u32 key = 0; key < KEYS; key++)
		if (random_below(2))
			drop(key);
	EXPECT(ccs_pool_slack(pool), >, filled * 4 / 10);
	compact_all();
	EXPECT(ccs_pool_held(pool), <=, filled * live_bytes / live_then * 103 / 100);
	finish();
}

static void an_account_is_charged_and_compacted_by_itself(void)
{
	u64 filled[ACCOUNTS];

	nr_accounts = ACCOUNTS;
	begin();
	for (u32 key = 0; key < KEYS; key++)
		store(key, page_like_len());
	for (u32 key = 0; key < KEYS; key += 2)
		drop(key);
	for (int i = 0; i < ACCOUNTS; i++)
		filled[i] = ccs_account_held(accounts[i]);
	while (ccs_pool_compact(pool, accounts[1]) > 0)
		;
	EXPECT(ccs_account_held(accounts[1]), <=, filled[1] * 6 / 10);
	EXPECT(ccs_account_held(accounts[2]), ==, filled[2]);
	EXPECT(ccs_account_live(pool, accounts[2]), <=, filled[2] * 6 / 10);
	for (int i = 1; i < ACCOUNTS; i++) {
		EXPECT(cgroups[i].pages * PAGE_SIZE, <=, ccs_account_held(accounts[i]));
		EXPECT(cgroups[i].pages * PAGE_SIZE, >=, ccs_account_held(accounts[i]) * 98 / 100);
	}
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

	for (u32 key = 0; key < stored; key += 2)
		drop(key);
	compact_all();
	EXPECT(ccs_pool_headroom(pool), >, 0);
	finish();
}

static void a_steady_pool_barely_grows_without_compaction(void)
{
	u64 filled;

	begin();
	for (u32 key = 0; key < KEYS; key++)
		store(key, page_like_len());
	filled = ccs_pool_held(pool);
	for (int i = 0; i < KEYS; i++)
		store(random_below(KEYS), page_like_len());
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
		RUN(allocator->name, an_account_is_charged_and_compacted_by_itself);
		RUN(allocator->name, compaction_goes_on_when_stores_have_run_out_of_handles);
		RUN(allocator->name, a_steady_pool_barely_grows_without_compaction);
	}
	return exit_status();
}
