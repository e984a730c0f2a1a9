// SPDX-License-Identifier: GPL-2.0-only
/*
 * Pages in anonymous memory, which the kernel swaps.
 *
 * A touch looks at one word. Anything more would be a cost that every swap
 * device shares, and would pull each ratio towards 1.
 */

#include <err.h>
#include <string.h>
#include <sys/mman.h>

#include "workload.h"

static struct page_data *memory;

static const struct page_data *original(const struct area *area, size_t index)
{
	return &area->corpus[index % area->corpus_pages];
}

/* The index tells apart written pages that began as the same corpus page. */
static uint64_t first_word(const struct area *area, size_t index)
{
	return original(area, index)->words[0] + (uint64_t)area->writes[index] * (index + 1);
}

static void memory_open(struct area *area)
{
	memory = mmap(NULL, area->pages * PAGE_BYTES, PROT_READ | PROT_WRITE,
		      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (memory == MAP_FAILED)
		err(1, "mapping %zu pages", area->pages);
}

static void memory_fill(struct area *area, size_t index)
{
	memory[index] = *original(area, index);
	memory[index].words[0] = first_word(area, index);
}

static void memory_touch(struct area *area, size_t index, bool write)
{
	uint64_t *word = memory[index].words;
	uint64_t actual;

	if (write) {
		/* One instruction, so that the kernel sees one write fault and no read fault. */
		area->writes[index]++;
		actual = __atomic_add_fetch(word, index + 1, __ATOMIC_RELAXED);
	} else {
		actual = *word;
	}
	if (actual != first_word(area, index))
		errx(1, "page %zu: expected %#llx in the first word, found %#llx", index,
		     (unsigned long long)first_word(area, index), (unsigned long long)actual);
}

static void memory_discard(struct area *area, size_t index)
{
	if (madvise(&memory[index], PAGE_BYTES, MADV_DONTNEED))
		err(1, "discarding page %zu", index);
}

static void memory_check(struct area *area, size_t index)
{
	struct page_data expected = {};

	if (area->writes[index] != DISCARDED) {
		expected = *original(area, index);
		expected.words[0] = first_word(area, index);
	}
	if (memcmp(&memory[index], &expected, PAGE_BYTES))
		errx(1, "page %zu differs from what was written", index);
}

const struct medium memory_medium = {
	.open = memory_open,
	.fill = memory_fill,
	.touch = memory_touch,
	.discard = memory_discard,
	.check = memory_check,
};
