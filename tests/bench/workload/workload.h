/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef WORKLOAD_H
#define WORKLOAD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define PAGE_BYTES 4096

struct page_data {
	uint64_t words[PAGE_BYTES / sizeof(uint64_t)];
};

/* What a page should hold follows from the corpus, its index and its count of writes. */
struct area {
	const struct page_data *corpus;
	size_t corpus_pages;
	size_t pages;
	uint32_t *writes;
	const char *device;
};

/* Where the pages live. An operation that fails or finds wrong data ends the program. */
struct medium {
	void (*open)(struct area *area);
	void (*fill)(struct area *area, size_t index);
	void (*touch)(struct area *area, size_t index, bool write);
	void (*discard)(struct area *area, size_t index);
	void (*check)(struct area *area, size_t index);
};

extern const struct medium memory_medium;
extern const struct medium device_medium;

/* In area.writes: the page was discarded, and should read as zeros. */
#define DISCARDED UINT32_MAX

/* System-wide, so that the work of kswapd and of a driver's workers counts. */
struct meter {
	uint64_t elapsed_ns;
	uint64_t idle_ns;
	uint64_t swap_ins;
	uint64_t swap_outs;
	uint64_t disk_reads;
	uint64_t disk_written_bytes;
};

/* Call meter_open() once, before memory is short. @disk is its stat file in sysfs, or NULL. */
void meter_open(const char *disk);
void meter_start(struct meter *meter);
void meter_stop(struct meter *meter);
void meter_print(const struct meter *meter);

/* What programs hold in RAM now. */
uint64_t anonymous_kib(void);

uint64_t now_ns(void);

/* The first number in an open sysfs file. */
uint64_t read_counter(int fd);

/* Times of single touches. There is room for @count, and more are left out. */
void latency_open(size_t count);
void latency_add(uint64_t ns);
void latency_print(void);

/* Swap out all that can be, and drop it from the swap cache. */
void evict_everything(void);

/* Write 1 to a sysfs file. */
void trigger(const char *path);

/* Print "paused", and wait for a byte of input. */
void await_caller(void);

#endif
