/* SPDX-License-Identifier: GPL-2.0-only */
/* As much of the kernel as the sources under test use. */
#ifndef SHIM_H
#define SHIM_H

#include <assert.h>
#include <ctype.h>
#include <endian.h>
#include <errno.h>
#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef int8_t s8;
typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef unsigned long long u64;
typedef long long s64;
typedef u32 __le32;
typedef u64 __le64;
typedef unsigned int gfp_t;

#define __percpu
#define __must_hold(lock)
#define ____cacheline_aligned_in_smp

#define likely(condition)	__builtin_expect(!!(condition), 1)
#define unlikely(condition)	__builtin_expect(!!(condition), 0)
#define data_race		/* just its argument */
#define WARN_ON(condition)	assert(!(condition))
#undef static_assert
#define static_assert(condition) _Static_assert(condition, #condition)
#define container_of(p, type, member) ((type *)((char *)(p) - offsetof(type, member)))

/* Arithmetic */

#define BITS_PER_LONG		(8 * __SIZEOF_LONG__)
#define U8_MAX			UINT8_MAX
#define U16_MAX			UINT16_MAX
#define U32_MAX			UINT32_MAX
#define U64_MAX			ULLONG_MAX
#define SZ_16M			0x1000000
#define BIT(n)			(1UL << (n))
#define BIT_ULL(n)		(1ULL << (n))
#define ALIGN_DOWN(x, a)	((x) & ~((typeof(x))(a) - 1))
#define ALIGN(x, a)		ALIGN_DOWN((x) + (a) - 1, a)
#define DIV_ROUND_UP(n, d)	(((n) + (d) - 1) / (d))
#define min(a, b)		({ typeof(a) _a = (a); typeof(b) _b = (b); _a < _b ? _a : _b; })
#define max(a, b)		({ typeof(a) _c = (a); typeof(b) _d = (b); _c > _d ? _c : _d; })
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define clamp(x, lo, hi)	min(max(x, lo), hi)
#define clamp_t(type, x, lo, hi) min_t(type, max((type)(x), (type)(lo)), hi)
#define ilog2(n)		(63 - __builtin_clzll(n))
#define fls(n)			((u32)(n) ? 32 - __builtin_clz(n) : 0)
#define __fls(n)		((BITS_PER_LONG - 1UL) ^ __builtin_clzl(n))
#define __ffs64(n)		((unsigned long)__builtin_ctzll(n))
#define hash_32(n, bits)	((u32)(n) * 0x61c88647U >> (32 - (bits)))
#define hash_64(n, bits)	((u32)((n) * 0x61c8864680b583ebULL >> (64 - (bits))))
#define hash_long		hash_64
#define hash_ptr(p, bits)	hash_64((u64)(uintptr_t)(p), bits)
#define le32_to_cpu		le32toh
#define le64_to_cpu		le64toh
#define cpu_to_le32		htole32
#define order_base_2(n)		(64 - __builtin_clzll((n) - 1))
#define roundup_pow_of_two(n)	BIT(order_base_2(n))
#define div_u64(n, d)		((u64)(n) / (u32)(d))
#define div64_u64(n, d)		((u64)(n) / (u64)(d))
#define mul_u64_u64_div_u64(a, b, c) ((u64)((__uint128_t)(a) * (b) / (c)))
#define check_add_overflow	__builtin_add_overflow
#define check_mul_overflow	__builtin_mul_overflow

static inline const char *skip_spaces(const char *text)
{
	while (isspace(*text))
		text++;
	return text;
}

/* Bitmaps and lists */

#define BITS_TO_LONGS(bits)		DIV_ROUND_UP(bits, 64)
#define DECLARE_BITMAP(name, bits)	unsigned long name[BITS_TO_LONGS(bits)]
#define __set_bit(n, map)		((map)[(n) / 64] |= BIT((n) % 64))
#define __clear_bit(n, map)		((map)[(n) / 64] &= ~BIT((n) % 64))
#define test_bit(n, map)		((map)[(n) / 64] >> (n) % 64 & 1)
#define find_next_bit(map, bits, from)	find_bit(map, bits, from, true)
#define find_first_bit(map, bits)	find_bit(map, bits, 0, true)
#define find_first_zero_bit(map, bits)	find_bit(map, bits, 0, false)

unsigned long find_bit(const unsigned long *map, unsigned long bits, unsigned long from, bool set);

struct list_head {
	struct list_head *next, *prev;
};

#define INIT_LIST_HEAD(head)		(*(head) = (struct list_head){ head, head })
#define list_add_tail(new, head)	list_add(new, (head)->prev)
#define list_empty(head)		((head)->next == (head))
#define list_del			list_del_init
#define list_rotate_to_front(item, head) (list_del(head), list_add_tail(head, item))
#define list_first_entry(head, type, link) container_of((head)->next, type, link)
#define list_for_each_entry(pos, head, link)					\
	for (struct list_head *_at = (head)->next;				\
	     _at != (head) && ((pos) = container_of(_at, typeof(*(pos)), link));	\
	     _at = _at->next)

void list_add(struct list_head *new, struct list_head *head);
void list_del_init(struct list_head *item);

/* Atomics and locks */

#define READ_ONCE(x)		__atomic_load_n(&(x), __ATOMIC_RELAXED)
#define WRITE_ONCE(x, v)	__atomic_store_n(&(x), v, __ATOMIC_RELAXED)
#define smp_wmb()		__atomic_thread_fence(__ATOMIC_RELEASE) /* C11's */
#define smp_load_acquire(p)	__atomic_load_n(p, __ATOMIC_ACQUIRE) /* likewise */
#define smp_store_release(p, v)	__atomic_store_n(p, v, __ATOMIC_RELEASE) /* likewise */

typedef _Atomic int atomic_t;
typedef _Atomic s64 atomic64_t;

#define atomic_read(a)		__atomic_load_n(a, __ATOMIC_SEQ_CST)
#define atomic_set(a, n)	(*(a) = (n))
#define atomic_add(n, a)	(*(a) += (n))
#define atomic_sub(n, a)	(*(a) -= (n))
#define atomic_sub_and_test(n, a) (!(*(a) -= (n)))
#define atomic64_read		atomic_read
#define atomic64_add		atomic_add
#define atomic64_sub		atomic_sub

#define atomic64_inc_return(a)	(++*(a))
#define atomic_inc_not_zero(a)	atomic_add_unless(a, 1, 0)

bool atomic_add_unless(atomic_t *a, int n, int unless);

struct mutex {
	pthread_mutex_t mutex;
};

typedef struct mutex spinlock_t;

#define mutex_init(m)		pthread_mutex_init(&(m)->mutex, NULL)
#define mutex_destroy(m)	pthread_mutex_destroy(&(m)->mutex)
#define mutex_lock(m)		pthread_mutex_lock(&(m)->mutex)
#define mutex_unlock(m)		pthread_mutex_unlock(&(m)->mutex)
#define spin_lock_init		mutex_init
#define spin_lock		mutex_lock
#define spin_unlock		mutex_unlock
#define spin_trylock(m)		(!pthread_mutex_trylock(&(m)->mutex))
#define cond_resched()		((void)0)

/* A grace period is a moment with no reader. */

extern pthread_rwlock_t shim_readers;

struct rcu_head {
	void *unused;
};

void free_after_readers(void *memory);

#define rcu_read_lock()		pthread_rwlock_rdlock(&shim_readers)
#define rcu_read_unlock()	pthread_rwlock_unlock(&shim_readers)
#define kfree_rcu(p, head)	free_after_readers(p)

/* CPUs: each thread says which one it is. */

#define NR_CPUS		4
#define nr_cpu_ids	NR_CPUS

extern __thread int shim_cpu;

#define raw_smp_processor_id()	shim_cpu

struct percpu_counter {
	atomic64_t count;
};

#define percpu_counter_init(c, n, gfp)		((c)->count = (n))
#define percpu_counter_destroy(c)		assert(!(c)->count)
#define percpu_counter_add_batch(c, n, batch)	((c)->count += (n))
#define percpu_counter_sum_positive(c)		max(atomic_read(&(c)->count), 0LL)
#define percpu_counter_read_positive		percpu_counter_sum_positive

/* Memory. Each page is a block of its own, so ASan sees any access across two. */

#ifndef PAGE_SHIFT
#define PAGE_SHIFT		12
#endif
#define PAGE_SIZE		BIT(PAGE_SHIFT)
#define PFN_DOWN(x)		((x) >> PAGE_SHIFT)
#define PFN_UP(x)		PFN_DOWN((x) + PAGE_SIZE - 1)
#define offset_in_page(x)	((unsigned long)(x) % PAGE_SIZE)

enum {
	GFP_KERNEL, GFP_NOWAIT, __GFP_NOWARN = 2, __GFP_MEMALLOC = 4, __GFP_HIGHMEM = 8,
	__GFP_HIGH = 16, __GFP_ACCOUNT = 32
};

/* A few have numbers too large for a handle. */
struct page {
	u64 pfn;
	void *bytes;
	unsigned long private;
	struct mem_cgroup *memcg;
};

/* A cgroup is a count of the pages that have been charged to it. */
struct mem_cgroup {
	atomic_t pages;
};

struct mem_cgroup *set_active_memcg(struct mem_cgroup *memcg);

extern atomic_t shim_pages;		/* allocated now */
extern __thread int shim_mapped;	/* kmap_local_page() not yet undone */
extern __thread int shim_fail_one_in;	/* of the allocations that cannot wait */

void *kzalloc(size_t size, gfp_t gfp);
struct page *alloc_page(gfp_t gfp);
void __free_page(struct page *page);
struct page *pfn_to_page(u64 pfn);

#define kvzalloc		kzalloc
#define kvcalloc(n, size, gfp)	kzalloc((n) * (size), gfp)
#define kcalloc			kvcalloc
#define kfree			free
#define kvfree			free
#define kmap_local_page(page)	(shim_mapped++, (page)->bytes)
#define nr_node_ids		1
#define page_to_nid(page)	0
#define page_private(page)	((page)->private)
#define set_page_private(page, value)		((page)->private = (value))
#define mod_node_page_state(node, item, delta)	((void)0)
#define page_to_pfn(page)	((page)->pfn)
#define memcpy_to_page(page, at, src, n)	memcpy((page)->bytes + (at), src, n)
#define memcpy_from_page(dst, page, at, n)	memcpy(dst, (page)->bytes + (at), n)
#define kunmap_local(address)	((void)(address), shim_mapped--)

/* A reserve that is no more reliable than anything else, so that moves do fail. */

typedef struct {
	int curr_nr;
} mempool_t;

#define mempool_create_page_pool(n, order)	calloc(1, sizeof(mempool_t))
#define mempool_destroy				free
#define mempool_alloc(reserve, gfp)		alloc_page(gfp)
#define mempool_free(page, reserve)		__free_page(page)

/* An xarray that is a plain array. */

#define XA_SIZE	16384

struct xarray {
	void *slots[XA_SIZE];
	struct mutex lock; /* for changes */
};

#define XA_LIMIT(lo, hi)	(hi)
#define xa_init_flags(xa, f)	mutex_init(&(xa)->lock)
#define xa_destroy(xa)		mutex_destroy(&(xa)->lock)
#define xa_lock(xa)		mutex_lock(&(xa)->lock)
#define xa_unlock(xa)		mutex_unlock(&(xa)->lock)
#define xa_load(xa, index)	READ_ONCE((xa)->slots[index])
#define xa_for_each_start(xa, index, entry, start) \
	for ((index) = (start); ((entry) = xa_next(xa, &(index))); (index)++)

int xa_alloc(struct xarray *xa, u32 *id, void *entry, u32 limit, gfp_t gfp);
void xa_erase(struct xarray *xa, unsigned long index);
void *xa_next(struct xarray *xa, unsigned long *index);

#endif
