/* SPDX-License-Identifier: GPL-2.0-only */
/* A model of a small machine that swaps, steered by the module's own policy. */
#ifndef SIM_H
#define SIM_H

#include "ccswap/policy/areas.h"
#include "ccswap/policy/plan.h"

#define RAM		2048	/* pages */
#define PERCENT(n)	(RAM * (n) / 100)
#define GROUP		8
#define REGIONS		3
#define PHASES		5
#define SAMPLE_TOUCHES	500
#define SAMPLES		256
#define EPOCH_PAGES	16
#define EPOCHS		16384
#define CACHED		4	/* groups that are kept after a read */

enum content { PROGRAM, NOISE, FILE_DATA };
enum disk { USUAL_DISK, FAST_DISK, SLOW_DISK, NO_DISK };

/* @share parts of a phase's touches, on every @stride'th page of a region. */
struct stream {
	u32 region, share, stride;
	bool in_order;
};

struct scenario {
	const char *name;
	enum disk disk;
	struct region {
		u32 pages;
		enum content content;
		u32 born;	/* the phase before which it is filled */
	} regions[REGIONS];
	struct phase {
		u32 touches;
		struct stream streams[REGIONS];
	} phases[PHASES];
};

struct rule {
	enum { ADAPTIVE, FIXED, CLASSIC } kind;
	u32 size, young;	/* for FIXED, in pages */
};

/* Totals since the start, and the state at that moment. */
struct sample {
	u64 time;
	u32 expense, profit, misses, refaults, written;
	u32 target, pool;
	u32 pooled[REGIONS], region_misses[REGIONS];
};

struct result {
	struct sample samples[SAMPLES];
	u32 count;
	u32 phase_start[PHASES + 1];	/* samples taken just after each phase's filling */
	bool killed;
};

enum tier { NOWHERE, YOUNG, DENSE, DISK };

struct sim_page {
	struct list_head lru, age;
	u32 region, epoch;
	u32 group, group_pages;
	u32 size;		/* in its tier */
	u32 fast_size, dense_size;
	enum content content;
	enum tier tier;
	bool resident, seen, was_read, changed, dense_in;
	bool counted;		/* it has a depth */
};

struct sim {
	struct rule rule;
	struct sample now;

	struct list_head resident_list, young_list, dense_list;
	u32 resident, young, pool_size;
	u32 groups, disk_pages, cached[CACHED], cache_next;
	u64 disk_idle_at;
	bool killed;

	u32 epochs[EPOCHS], stamps, counted, copies;
	u32 stayed, reads, reads_in_order, evicted, evicted_changed;
	u32 since_decay, new_pages, new_hits, expense_run;
	struct sim_page *last_read[REGIONS];
	bool was_in_order;
	struct ccs_view view;
	struct ccs_plan plan;
	struct ccs_areas areas;
};

/* memory.c */
void memory_init(struct sim *sim, enum disk disk);
void memory_touch(struct sim *sim, struct sim_page *page, bool write);

/* history.c */
void history_stamp(struct sim *sim, struct sim_page *page, bool oldest);
void history_forget(struct sim *sim, struct sim_page *page);
u32 history_depth(const struct sim *sim, const struct sim_page *page);

/* rules.c */
void rule_init(struct sim *sim);
void rule_note_read(struct sim *sim, struct sim_page *page);
void rule_note_refault(struct sim *sim);
void rule_step(struct sim *sim);
bool rule_admits(struct sim *sim, struct sim_page *page);
bool rule_keeps(struct sim *sim, struct sim_page *page);

/* run.c. The result lasts until the next run. */
const struct result *simulate(const struct scenario *scenario, struct rule rule);

/* scenarios.c */
extern const struct scenario small_random, large_random, half_dead, hot_fifth, long_scan, noise;
extern const struct scenario beside_noise, cyclic_scan, dead_and_files, late_hits, flood;
extern const struct scenario changing;

#endif
