// SPDX-License-Identifier: GPL-2.0-only
/*
 * A device-mapper target whose writes need memory, as those of usb-storage do: its
 * thread passes GFP_NOIO to the allocator, and no flag of the task says so.
 *
 * Its table's line is: START SECTORS needy DEVICE
 */
#include <linux/bio.h>
#include <linux/device-mapper.h>
#include <linux/gfp.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/workqueue.h>

/* Of RAM, so that it is sure to run short when programs do. */
#define PARTS	48

struct write {
	struct work_struct work;
};

static struct workqueue_struct *wq;

static void submit(struct work_struct *work)
{
	struct write *write = container_of(work, struct write, work);
	struct page *page, *next;
	LIST_HEAD(pages);
	unsigned long i;

	for (i = 0; i < totalram_pages() / PARTS; i++) {
		page = alloc_page(GFP_NOIO | __GFP_NOWARN);
		if (page)
			list_add(&page->lru, &pages);
	}
	list_for_each_entry_safe(page, next, &pages, lru)
		__free_page(page);
	dm_submit_bio_remap(dm_bio_from_per_bio_data(write, sizeof(*write)), NULL);
}

static int needy_map(struct dm_target *target, struct bio *bio)
{
	struct write *write = dm_per_bio_data(bio, sizeof(*write));
	struct dm_dev *lower = target->private;

	bio_set_dev(bio, lower->bdev);
	if (bio_op(bio) != REQ_OP_WRITE)
		return DM_MAPIO_REMAPPED;
	INIT_WORK(&write->work, submit);
	queue_work(wq, &write->work);
	return DM_MAPIO_SUBMITTED;
}

static int needy_create(struct dm_target *target, unsigned int argc, char **argv)
{
	if (argc != 1)
		return -EINVAL;
	target->per_io_data_size = sizeof(struct write);
	target->accounts_remapped_io = true;
	return dm_get_device(target, argv[0], dm_table_get_mode(target->table),
			     (struct dm_dev **)&target->private);
}

static void needy_destroy(struct dm_target *target)
{
	dm_put_device(target, target->private);
}

static struct target_type needy = {
	.name = "needy",
	.version = { 1, 0, 0 },
	.module = THIS_MODULE,
	.ctr = needy_create,
	.dtr = needy_destroy,
	.map = needy_map,
};

static int __init needy_init(void)
{
	int err;

	wq = alloc_ordered_workqueue("needy", WQ_MEM_RECLAIM);
	if (!wq)
		return -ENOMEM;
	err = dm_register_target(&needy);
	if (err)
		destroy_workqueue(wq);
	return err;
}

static void __exit needy_exit(void)
{
	dm_unregister_target(&needy);
	destroy_workqueue(wq);
}

module_init(needy_init);
module_exit(needy_exit);

MODULE_DESCRIPTION("A disk whose writes need memory");
MODULE_LICENSE("GPL");
