/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Forced into the module when it is built for a kernel that can inject faults.
 * Injection never reaches per-CPU memory, and kvmalloc() survives one failure by
 * falling back. So each of those now fails whenever a one-byte kmalloc() does.
 */
#include <linux/percpu_counter.h>
#include <linux/slab.h>

static __always_inline bool allocation_fails(void)
{
	void *canary = kmalloc(1, GFP_ATOMIC | __GFP_NOWARN);

	kfree(canary);
	return !canary;
}

#undef kvmalloc_node
#undef kvcalloc
#undef __alloc_percpu
#undef percpu_counter_init

#define kvmalloc_node(...)	(allocation_fails() ? NULL : kvmalloc_node_noprof(__VA_ARGS__))
#define kvcalloc(...)		(allocation_fails() ? NULL : kvcalloc_noprof(__VA_ARGS__))
#define __alloc_percpu(size, align) \
	(allocation_fails() ? NULL : __alloc_percpu_gfp(size, align, GFP_KERNEL))
#define percpu_counter_init(...) \
	(allocation_fails() ? -ENOMEM : percpu_counter_init_many(__VA_ARGS__, 1))
