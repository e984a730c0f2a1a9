// SPDX-License-Identifier: GPL-2.0-only
/* The newest of what the module needs and cannot do without. Linux has had it all since 6.1. */
#include <linux/bio.h>
#include <linux/blkdev.h>
#include <linux/completion.h>
#include <linux/list_lru.h>
#include <linux/memcontrol.h>
#include <linux/slab.h>
#include <linux/swap.h>
#include <linux/zstd.h>

#ifndef CONFIG_SWAP
#error "This kernel has no swap."
#endif

bool probe(struct bio *bio, struct folio *folio, struct gendisk *disk, blk_opf_t op);

bool probe(struct bio *bio, struct folio *folio, struct gendisk *disk, blk_opf_t op)
{
	static struct completion done;
	static unsigned long bits;

	bio_init(bio, disk->part0, NULL, 0, op);
	bio_set_flag(bio, BIO_BPS_THROTTLED);
	return wait_for_completion_state(&done, TASK_IDLE) || test_bit_acquire(0, &bits) ||
	       disk_openers(disk) || folio_memcg(folio) || folio_test_swapcache(folio) ||
	       kmem_cache_alloc_lru(NULL, NULL, GFP_KERNEL) || zstd_dctx_workspace_bound();
}
