// SPDX-License-Identifier: GPL-2.0-only
#include <stdatomic.h>

#include "unit.h"

__thread int shim_cpu, shim_mapped, shim_fail_one_in;
atomic_t shim_pages;
pthread_rwlock_t shim_readers = PTHREAD_RWLOCK_INITIALIZER;

unsigned long find_bit(const unsigned long *map, unsigned long bits, unsigned long from, bool set)
{
	for (; from < bits; from = ALIGN(from + 1, 64)) {
		unsigned long word = (set ? map[from / 64] : ~map[from / 64]) >> from % 64;

		if (word)
			return min(bits, from + __builtin_ctzl(word));
	}
	return bits;
}

void list_add(struct list_head *new, struct list_head *head)
{
	*new = (struct list_head){ head->next, head };
	head->next->prev = new;
	head->next = new;
}

void list_del_init(struct list_head *item)
{
	item->prev->next = item->next;
	item->next->prev = item->prev;
	INIT_LIST_HEAD(item);
}

bool atomic_add_unless(atomic_t *a, int n, int unless)
{
	int seen = *a;

	while (seen != unless && !atomic_compare_exchange_weak(a, &seen, seen + n))
		;
	return seen != unless;
}

void free_after_readers(void *memory)
{
	pthread_rwlock_wrlock(&shim_readers);
	pthread_rwlock_unlock(&shim_readers);
	free(memory);
}

static bool should_fail(gfp_t gfp)
{
	return (gfp & GFP_NOWAIT) && shim_fail_one_in && !random_below(shim_fail_one_in);
}

void *kzalloc(size_t size, gfp_t gfp)
{
	assert(!(gfp & __GFP_HIGHMEM));
	return should_fail(gfp) ? NULL : calloc(1, size);
}

/* Each number is used once, so a stale one leads to freed bytes. */
static struct page pages[1 << 20];
static atomic_t last_pfn;

static __thread struct mem_cgroup *active_memcg;

struct mem_cgroup *set_active_memcg(struct mem_cgroup *memcg)
{
	struct mem_cgroup *old = active_memcg;

	active_memcg = memcg;
	return old;
}

struct page *alloc_page(gfp_t gfp)
{
	u64 pfn;

	if (should_fail(gfp))
		return NULL;
	pfn = ++last_pfn;
	shim_pages++;
	pfn_to_page(pfn)->pfn = pfn % 8 ? pfn : pfn + BIT_ULL(40);
	pages[pfn].bytes = memset(malloc(PAGE_SIZE), 0x5a, PAGE_SIZE);
	pages[pfn].memcg = gfp & __GFP_ACCOUNT ? active_memcg : NULL;
	if (pages[pfn].memcg)
		active_memcg->pages++;
	return &pages[pfn];
}

void __free_page(struct page *page)
{
	shim_pages--;
	if (page->memcg)
		page->memcg->pages--;
	free(page->bytes);
}

struct page *pfn_to_page(u64 pfn)
{
	assert(pfn < sizeof(pages) / sizeof(*pages));
	return &pages[pfn];
}

int xa_alloc(struct xarray *xa, u32 *id, void *entry, u32 limit, gfp_t gfp)
{
	if (should_fail(gfp))
		return -ENOMEM;
	xa_lock(xa);
	for (*id = 0; xa->slots[*id]; ++*id)
		assert(*id < XA_SIZE - 1);
	if (*id <= limit)
		xa->slots[*id] = entry;
	xa_unlock(xa);
	return *id <= limit ? 0 : -EBUSY;
}

void xa_erase(struct xarray *xa, unsigned long index)
{
	xa_lock(xa);
	xa->slots[index] = NULL;
	xa_unlock(xa);
}

void *xa_next(struct xarray *xa, unsigned long *index)
{
	for (; *index < XA_SIZE; ++*index)
		if (xa->slots[*index])
			return xa->slots[*index];
	return NULL;
}
