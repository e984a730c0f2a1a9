// SPDX-License-Identifier: GPL-2.0-only
/*
 * One of the module's allocators on the host: a fill, then steady replacement.
 *
 * Usage: sizes ALLOCATOR SLACK_PART < LENGTHS
 * LENGTHS holds a native u32 for each object. Compaction keeps slack to one
 * part in SLACK_PART, as reclaim/compact.c does for a busy pool.
 */
#include <err.h>
#include <stdio.h>
#include <time.h>

#include "alloc/pool.h"
#include "tests/unit/unit.h"

#define MAX_OBJECTS	BIT(20)
#define BUSY_BATCH	(128 * PAGE_SIZE)

/* A round replaces as many objects as there are. The first few reach the steady state. */
#define WARM_ROUNDS	3
#define ROUNDS		5

static u32 lengths[MAX_OBJECTS];
static u64 handles[MAX_OBJECTS];
static u8 buffer[CCS_OBJECT_MAX];
static struct ccs_pool *pool;
static struct ccs_account *account;
static u32 objects;
static u64 payload, moves;

static int evict(void *user, u32 key, u64 handle)
{
	if (handles[key] != handle)
		return 0;
	moves++;
	return ccs_pool_move(pool, &handles[key]);
}

static void store(u32 key, u32 len)
{
	if (ccs_pool_store(pool, account, key, buffer, len, GFP_NOWAIT, &handles[key]))
		errx(1, "no room for %u bytes", len);
	payload += len;
}

/* As a fault does: an object in one piece is decoded where it lies. */
static void fetch(u32 key)
{
	size_t len;
	const void *data = ccs_pool_map(pool, handles[key], &len);

	if (data)
		kunmap_local(data);
	else
		ccs_pool_read(pool, handles[key], buffer, sizeof(buffer));
}

static void trim(u32 slack_part)
{
	u64 allowed = ccs_pool_held(pool) / slack_part;

	if (ccs_pool_slack(pool) <= allowed + BUSY_BATCH)
		return;
	while (ccs_pool_slack(pool) > allowed && ccs_pool_compact(pool, NULL) > 0)
		;
}

static double overhead(void)
{
	return (double)ccs_pool_held(pool) / payload;
}

/* Returns the mean of overhead() over the round. */
static double replace_round(u32 slack_part)
{
	double sum = 0;

	for (u32 i = 0; i < objects; i++) {
		u32 key = random_below(objects);

		fetch(key);
		payload -= ccs_pool_free(pool, handles[key]);
		store(key, lengths[random_below(objects)]);
		trim(slack_part);
		sum += overhead();
	}
	return sum / objects;
}

static const struct ccs_allocator *find_allocator(const char *name)
{
	for (int i = 0; ccs_allocators[i]; i++)
		if (!strcmp(ccs_allocators[i]->name, name))
			return ccs_allocators[i];
	errx(2, "no allocator \"%s\"", name);
}

int main(int argc, char **argv)
{
	int slack_part = argc == 3 ? atoi(argv[2]) : 0;
	double filled, steady = 0, quickest = LONG_MAX;

	if (slack_part <= 0)
		errx(2, "usage: sizes ALLOCATOR SLACK_PART < LENGTHS");
	objects = fread(lengths, sizeof(*lengths), MAX_OBJECTS, stdin);
	if (!objects || !feof(stdin))
		errx(2, "expected at least one length, and fewer than %lu", MAX_OBJECTS);
	pool = ccs_pool_create(find_allocator(argv[1]), evict, NULL);
	account = pool ? ccs_pool_open(pool, NULL, GFP_KERNEL) : NULL;
	if (!account)
		errx(1, "cannot make a pool");
	seed_thread(0);

	for (u32 key = 0; key < objects; key++)
		store(key, lengths[key]);
	filled = overhead();

	for (int round = 0; round < WARM_ROUNDS; round++)
		replace_round(slack_part);
	moves = 0;
	for (int round = 0; round < ROUNDS; round++) {
		clock_t start = clock();

		steady += replace_round(slack_part) / ROUNDS;
		quickest = min(quickest, (double)(clock() - start) / CLOCKS_PER_SEC);
	}
	printf("%f %f %f %f\n", filled, steady, (double)moves / ROUNDS / objects,
	       quickest * 1e9 / objects);
	return 0;
}
