/* SPDX-License-Identifier: GPL-2.0-only */
/* What a module can learn of a memory cgroup. Nothing here sleeps. */
#ifndef CCS_MEMCG_H
#define CCS_MEMCG_H

#include <linux/bio.h>
#include <linux/memcontrol.h>
#include <linux/mm.h>

/* What a cgroup's usage is within. */
enum ccs_protection { CCS_UNPROTECTED, CCS_BELOW_LOW, CCS_BELOW_MIN, CCS_NR_PROTECTIONS };

#ifdef CONFIG_MEMCG
/* Above 1, and no other's for as long as there is a reference to it. */
static inline u32 ccs_memcg_id(struct mem_cgroup *memcg)
{
	return memcg->css.id;
}

static inline bool ccs_memcg_tryget(struct mem_cgroup *memcg)
{
	return css_tryget(&memcg->css);
}

/* NULL for the root, and for every cgroup of version 1. */
static inline struct mem_cgroup *ccs_memcg_unless_root(struct mem_cgroup *memcg)
{
	return memcg && memcg->css.parent && cgroup_subsys_on_dfl(memory_cgrp_subsys) ? memcg :
											NULL;
}

/* Its number in the cgroup filesystem, where that is its folder's inode. */
u64 ccs_memcg_number(struct mem_cgroup *memcg);

bool ccs_memcg_is_current(struct mem_cgroup *memcg);

/* Whether it, or a cgroup above it, has all but reached memory.max or memory.high. */
bool ccs_memcg_is_at_limit(struct mem_cgroup *memcg);

/* The pages to free before a charge to it is sure to succeed. */
unsigned long ccs_memcg_excess(struct mem_cgroup *memcg);

/* Its own programs' and files' pages that reclaim could take. */
unsigned long ccs_memcg_lru_pages(struct mem_cgroup *memcg);

/* As if so many @uncharged pages were part of its usage. */
enum ccs_protection ccs_memcg_protection(struct mem_cgroup *memcg, unsigned long uncharged);

/* Count a REQ_SWAP @bio as that cgroup's I/O, unless it could be held back for that. */
void ccs_memcg_charge_bio(struct mem_cgroup *memcg, struct bio *bio);
#else
static inline u32 ccs_memcg_id(struct mem_cgroup *memcg) { return 0; }
static inline bool ccs_memcg_tryget(struct mem_cgroup *memcg) { return false; }
static inline struct mem_cgroup *ccs_memcg_unless_root(struct mem_cgroup *memcg) { return NULL; }
static inline u64 ccs_memcg_number(struct mem_cgroup *memcg) { return 0; }
static inline bool ccs_memcg_is_current(struct mem_cgroup *memcg) { return false; }
static inline bool ccs_memcg_is_at_limit(struct mem_cgroup *memcg) { return false; }
static inline unsigned long ccs_memcg_excess(struct mem_cgroup *memcg) { return 0; }
static inline unsigned long ccs_memcg_lru_pages(struct mem_cgroup *memcg) { return 0; }
static inline void ccs_memcg_charge_bio(struct mem_cgroup *memcg, struct bio *bio) {}

static inline enum ccs_protection ccs_memcg_protection(struct mem_cgroup *memcg,
						       unsigned long uncharged)
{
	return CCS_UNPROTECTED;
}
#endif

#endif
