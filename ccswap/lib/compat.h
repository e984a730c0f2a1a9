/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * All that differs between kernels. The rest of the code is written for the
 * newest. Each HAVE_* comes from the file of that name in tools/probes/.
 */
#ifndef CCS_COMPAT_H
#define CCS_COMPAT_H

#include <linux/blk-mq.h>
#include <linux/container_of.h>
#include <linux/err.h>
#include <linux/list_lru.h>
#include <linux/mm_inline.h>
#include <linux/shrinker.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/swap.h>
#include <linux/sysfs.h>
#include <linux/version.h>

#include "probes.h"

#ifdef HAVE_CONST_CLASS
#define ccs_class_const const
#else
#define ccs_class_const
#endif

#ifndef HAVE_TIMER_DELETE
#define timer_delete_sync del_timer_sync
#endif

#ifndef HAVE_LRU_ADD_OBJ
#define list_lru_add_obj list_lru_add
#define list_lru_del_obj list_lru_del
#endif

#ifdef HAVE_LRU_WALK_LOCK
#define CCS_LRU_WALK_ARGS struct list_head *item, struct list_lru_one *list, spinlock_t *lock
#else
#define CCS_LRU_WALK_ARGS struct list_head *item, struct list_lru_one *list
#endif

#ifdef HAVE_OPEN_GENDISK
#define CCS_OPEN_ARGS	struct gendisk *disk, blk_mode_t mode
#define CCS_OPEN_DISK	disk
#else
#define CCS_OPEN_ARGS	struct block_device *bdev, fmode_t mode
#define CCS_OPEN_DISK	(bdev->bd_disk)
#endif

static inline struct inode *ccs_bdev_inode(struct block_device *bdev)
{
#ifdef HAVE_BDEV_MAPPING
	return bdev->bd_mapping->host;
#else
	return bdev->bd_inode;
#endif
}

static inline swp_entry_t ccs_folio_swap(struct folio *folio)
{
#ifdef HAVE_FOLIO_SWAP
	return folio->swap;
#else
	return (swp_entry_t){ .val = page_private(&folio->page) };
#endif
}

/* Whether a folio that is on an LRU is on the multi-generation one. */
static inline bool ccs_folio_has_generation(struct folio *folio)
{
#ifdef CONFIG_LRU_GEN
	return folio_lru_gen(folio) >= 0;
#else
	return false;
#endif
}

/* A disk with @limits that does not rotate, wants stable writes, and keeps no statistics. */
static inline struct gendisk *ccs_alloc_disk(struct blk_mq_tag_set *set,
					     struct queue_limits *limits,
					     void *data)
{
#ifdef HAVE_ALLOC_DISK_LIMITS
	struct gendisk *disk = blk_mq_alloc_disk(set, limits, data);
#else
	struct gendisk *disk = blk_mq_alloc_disk(set, data);
#endif
	struct request_queue *q;

	if (IS_ERR(disk))
		return disk;
	q = disk->queue;
#ifndef HAVE_ALLOC_DISK_LIMITS
	blk_queue_logical_block_size(q, limits->logical_block_size);
	blk_queue_max_hw_sectors(q, limits->max_hw_sectors);
	blk_queue_max_segments(q, limits->max_segments);
	blk_queue_max_segment_size(q, limits->max_segment_size);
	blk_queue_max_discard_sectors(q, limits->max_hw_discard_sectors);
	blk_queue_max_write_zeroes_sectors(q, limits->max_write_zeroes_sectors);
	q->limits.discard_granularity = limits->discard_granularity;
#endif
#ifdef HAVE_DISABLE_WBT
	blk_queue_flag_set(QUEUE_FLAG_DISABLE_WBT_DEF, q);
#endif
#ifdef BLK_FEAT_IO_STAT
	q->limits.features &= ~BLK_FEAT_IO_STAT;
	q->limits.features |= BLK_FEAT_STABLE_WRITES;
#else
	blk_queue_flag_clear(QUEUE_FLAG_IO_STAT, q);
	blk_queue_flag_set(QUEUE_FLAG_NONROT, q);
	blk_queue_flag_set(QUEUE_FLAG_STABLE_WRITES, q);
#endif
	return disk;
}

/*
 * Turn write-back throttling off for a @disk that has been added, unless it could
 * decline that beforehand. A throttled reclaimer sleeps, which sends its writes through
 * a worker. Older kernels offer a driver no way but the administrator's: a 0 for
 * queue/wbt_lat_usec. If that fails, the disk is only slower.
 */
static inline void ccs_disable_wbt(struct gendisk *disk)
{
#if defined(CONFIG_BLK_WBT_MQ) && !defined(HAVE_DISABLE_WBT)
	struct kernfs_node *queue = sysfs_get_dirent(disk_to_dev(disk)->kobj.sd, "queue");
	struct kernfs_node *file = queue ? sysfs_get_dirent(queue, "wbt_lat_usec") : NULL;
	struct kobject *kobj = file ? queue->priv : NULL;

	if (kobj)
		kobj->ktype->sysfs_ops->store(kobj, file->priv, "0", 1);
	sysfs_put(file);
	sysfs_put(queue);
#endif
}

/* A disk for bios, with the limits of @lower, that is given every flush. NULL on failure. */
static inline struct gendisk *ccs_alloc_stacked_disk(struct block_device *lower)
{
	struct queue_limits limits = {};
	struct gendisk *disk;

	blk_set_stacking_limits(&limits);
	blk_stack_limits(&limits, &bdev_get_queue(lower)->limits, get_start_sect(lower));
#ifdef BLK_FEAT_WRITE_CACHE
	limits.features |= BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA;
#endif
#ifdef HAVE_ALLOC_DISK_LIMITS
	disk = blk_alloc_disk(&limits, NUMA_NO_NODE);
	if (IS_ERR(disk))
		return NULL;
#else
	disk = blk_alloc_disk(NUMA_NO_NODE);
	if (!disk)
		return NULL;
	disk->queue->limits = limits;
#endif
#ifndef BLK_FEAT_WRITE_CACHE
	blk_queue_write_cache(disk->queue, true, true);
	if (bdev_nonrot(lower))
		blk_queue_flag_set(QUEUE_FLAG_NONROT, disk->queue);
	if (bdev_stable_writes(lower))
		blk_queue_flag_set(QUEUE_FLAG_STABLE_WRITES, disk->queue);
#endif
	return disk;
}

/*
 * Keep io.max from holding a REQ_SWAP @bio back, and return whether that can be done. Since
 * Linux 6.12 it is sent at once, and its cgroup owes the time; no probe can tell that. Before,
 * there is only a flag, which a stacked device drops.
 */
static inline bool ccs_bio_skip_throttle(struct bio *bio)
{
	if (LINUX_VERSION_MAJOR > 6 || (LINUX_VERSION_MAJOR == 6 && LINUX_VERSION_PATCHLEVEL > 11))
		return true;
	bio_set_flag(bio, BIO_BPS_THROTTLED);
	return queue_is_mq(bdev_get_queue(bio->bi_bdev));
}

/* A block device that no one else may claim. */
struct ccs_opened {
	struct block_device *bdev;
	void *handle;
	u64 medium;	/* see lower.h */
	bool writable;
};

#ifdef BLK_OPEN_READ
#define ccs_open_mode(opened)	(BLK_OPEN_READ | ((opened)->writable ? BLK_OPEN_WRITE : 0))
#else
#define ccs_open_mode(opened)	(FMODE_READ | FMODE_EXCL | ((opened)->writable ? FMODE_WRITE : 0))
#endif

static inline int ccs_open_exclusive(struct ccs_opened *opened, const char *path, bool writable)
{
	opened->writable = writable;
#if defined(HAVE_BDEV_FILE)
	opened->handle = bdev_file_open_by_path(path, ccs_open_mode(opened), opened, NULL);
	if (!IS_ERR(opened->handle))
		opened->bdev = file_bdev(opened->handle);
#elif defined(HAVE_BDEV_HANDLE)
	opened->handle = bdev_open_by_path(path, ccs_open_mode(opened), opened, NULL);
	if (!IS_ERR(opened->handle))
		opened->bdev = ((struct bdev_handle *)opened->handle)->bdev;
#elif defined(HAVE_BLKDEV_PUT_HOLDER)
	opened->handle = blkdev_get_by_path(path, ccs_open_mode(opened), opened, NULL);
	opened->bdev = opened->handle;
#else
	opened->handle = blkdev_get_by_path(path, ccs_open_mode(opened), opened);
	opened->bdev = opened->handle;
#endif
	return PTR_ERR_OR_ZERO(opened->handle);
}

static inline void ccs_close_exclusive(struct ccs_opened *opened)
{
#if defined(HAVE_BDEV_FILE)
	bdev_fput(opened->handle);
#elif defined(HAVE_BDEV_HANDLE)
	bdev_release(opened->handle);
#elif defined(HAVE_BLKDEV_PUT_HOLDER)
	blkdev_put(opened->handle, opened);
#else
	blkdev_put(opened->handle, ccs_open_mode(opened));
#endif
}

/* A registered shrinker like @model, or NULL. */
#ifdef HAVE_SHRINKER_ALLOC
static inline struct shrinker *ccs_shrinker_register(const struct shrinker *model,
						     void *data, const char *name)
{
	struct shrinker *shrinker = shrinker_alloc(model->flags, "%s", name);

	if (!shrinker)
		return NULL;
	shrinker->count_objects = model->count_objects;
	shrinker->scan_objects = model->scan_objects;
	shrinker->batch = model->batch;
	shrinker->seeks = model->seeks;
	shrinker->private_data = data;
	shrinker_register(shrinker);
	return shrinker;
}

#define ccs_shrinker_data(shrinker)	((shrinker)->private_data)
#define ccs_shrinker_unregister		shrinker_free
#else
struct ccs_shrinker {
	struct shrinker shrinker;
	void *data;
};

static inline struct shrinker *ccs_shrinker_register(const struct shrinker *model,
						     void *data, const char *name)
{
	struct ccs_shrinker *outer = kmalloc(sizeof(*outer), GFP_KERNEL);

	if (!outer)
		return NULL;
	*outer = (struct ccs_shrinker){ *model, data };
	if (register_shrinker(&outer->shrinker, "%s", name)) {
		kfree(outer);
		return NULL;
	}
	return &outer->shrinker;
}

static inline void *ccs_shrinker_data(struct shrinker *shrinker)
{
	return container_of(shrinker, struct ccs_shrinker, shrinker)->data;
}

static inline void ccs_shrinker_unregister(struct shrinker *shrinker)
{
	unregister_shrinker(shrinker);
	kfree(container_of(shrinker, struct ccs_shrinker, shrinker));
}
#endif

#endif
