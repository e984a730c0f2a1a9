/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef CCS_RAM_H
#define CCS_RAM_H

#include <linux/mm.h>
#include <linux/slab.h>

static inline u64 ccs_ram_bytes(void)
{
	return (u64)totalram_pages() << PAGE_SHIFT;
}

/* The RAM that kvmalloc() took for @memory, which may be NULL, when it was asked for @size. */
static inline size_t ccs_footprint(const void *memory, size_t size)
{
	if (!memory)
		return 0;
	return is_vmalloc_addr(memory) ? PAGE_ALIGN(size) : kmalloc_size_roundup(size);
}

#endif
