// SPDX-License-Identifier: GPL-2.0-only
/*
 * Disks that take the guest's own time, for guests whose clock counts instructions.
 *
 * Each ivshmem device becomes one, /dev/sima first. Its bytes lie in the device's
 * memory and so outside the guest's RAM, and a timer ends each request, so the host
 * has no say in how long anything takes. All disks share one channel, as partitions
 * do. A request occupies it for a fixed time and a time for each KiB, and ends one
 * latency after that.
 */
#include <linux/blk-mq.h>
#include <linux/hrtimer.h>
#include <linux/io.h>
#include <linux/module.h>
#include <linux/pci.h>
#include <linux/sizes.h>

#define MEMORY_BAR	2

enum { LATENCY, A_REQUEST, A_KIB, NR_TIMES };

static ulong read_ns[NR_TIMES], write_ns[NR_TIMES];
module_param_array(read_ns, ulong, NULL, 0444);
module_param_array(write_ns, ulong, NULL, 0444);

static DEFINE_SPINLOCK(channel_lock);
static u64 channel_free_at;

static enum hrtimer_restart end_request(struct hrtimer *timer)
{
	blk_mq_end_request(blk_mq_rq_from_pdu(timer), BLK_STS_OK);
	return HRTIMER_NORESTART;
}

/* A word at a time, since the clock counts each step of a string instruction. */
static void copy(void *to, void *from, size_t len)
{
	len /= sizeof(u64);
	asm volatile("rep movsq" : "+D"(to), "+S"(from), "+c"(len) : : "memory");
}

static u64 end_time(struct request *rq)
{
	ulong *times = rq_data_dir(rq) == WRITE ? write_ns : read_ns, flags;
	u64 sent;

	spin_lock_irqsave(&channel_lock, flags);
	sent = max(channel_free_at, ktime_get_ns()) + times[A_REQUEST] +
	       times[A_KIB] * blk_rq_bytes(rq) / SZ_1K;
	channel_free_at = sent;
	spin_unlock_irqrestore(&channel_lock, flags);
	return sent + times[LATENCY];
}

static blk_status_t queue_rq(struct blk_mq_hw_ctx *hctx, const struct blk_mq_queue_data *data)
{
	struct request *rq = data->rq;
	void *place = hctx->queue->queuedata + (blk_rq_pos(rq) << SECTOR_SHIFT);
	struct hrtimer *timer = blk_mq_rq_to_pdu(rq);
	struct req_iterator iter;
	struct bio_vec piece;

	blk_mq_start_request(rq);
	rq_for_each_segment(piece, rq, iter) {
		if (rq_data_dir(rq) == WRITE)
			copy(place, bvec_virt(&piece), piece.bv_len);
		else
			copy(bvec_virt(&piece), place, piece.bv_len);
		place += piece.bv_len;
	}
#ifdef HAVE_HRTIMER_SETUP
	hrtimer_setup(timer, end_request, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
#else
	hrtimer_init(timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer->function = end_request;
#endif
	hrtimer_start(timer, end_time(rq), HRTIMER_MODE_ABS);
	return BLK_STS_OK;
}

static const struct blk_mq_ops queue_ops = { .queue_rq = queue_rq };
static const struct block_device_operations disk_ops = { .owner = THIS_MODULE };

static struct blk_mq_tag_set tags = {
	.ops = &queue_ops,
	.nr_hw_queues = 1,
	.queue_depth = 32,
	.numa_node = NUMA_NO_NODE,
	.cmd_size = sizeof(struct hrtimer),
	.timeout = 600 * HZ,
#ifdef HAVE_SHOULD_MERGE
	.flags = BLK_MQ_F_NO_SCHED_BY_DEFAULT | BLK_MQ_F_SHOULD_MERGE,
#else
	.flags = BLK_MQ_F_NO_SCHED_BY_DEFAULT,
#endif
};

static struct gendisk *alloc_disk(void *bytes)
{
	struct queue_limits limits = { .max_hw_sectors = 1024, .max_segments = 128 };
#ifdef HAVE_ALLOC_DISK_LIMITS
	struct gendisk *disk = blk_mq_alloc_disk(&tags, &limits, bytes);
#else
	struct gendisk *disk = blk_mq_alloc_disk(&tags, bytes);

	if (IS_ERR(disk))
		return disk;
	blk_queue_max_hw_sectors(disk->queue, limits.max_hw_sectors);
	blk_queue_max_segments(disk->queue, limits.max_segments);
	blk_queue_flag_set(QUEUE_FLAG_NONROT, disk->queue);
#endif
	return disk;
}

static int probe(struct pci_dev *pci, const struct pci_device_id *id)
{
	resource_size_t size = pci_resource_len(pci, MEMORY_BAR);
	static char letter = 'a';
	struct gendisk *disk;
	void *bytes;

	if (pci_enable_device(pci))
		return -ENODEV;
	bytes = (__force void *)ioremap_cache(pci_resource_start(pci, MEMORY_BAR), size);
	disk = bytes ? alloc_disk(bytes) : ERR_PTR(-ENOMEM);
	if (IS_ERR(disk))
		return PTR_ERR(disk);
	disk->fops = &disk_ops;
	snprintf(disk->disk_name, sizeof(disk->disk_name), "sim%c", letter++);
	set_capacity(disk, size >> SECTOR_SHIFT);
	return add_disk(disk);
}

static const struct pci_device_id ids[] = { { PCI_DEVICE(0x1af4, 0x1110) }, {} };

static struct pci_driver driver = {
	.name = "simdisk",
	.id_table = ids,
	.probe = probe,
	.driver.suppress_bind_attrs = true,
};

/* It lasts as long as the guest. */
static int __init simdisk_init(void)
{
	return blk_mq_alloc_tag_set(&tags) ?: pci_register_driver(&driver);
}
module_init(simdisk_init);

MODULE_DESCRIPTION("Disks that take the guest's own time");
MODULE_LICENSE("GPL");
