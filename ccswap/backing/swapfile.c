// SPDX-License-Identifier: GPL-2.0-only
#include <linux/blkdev.h>
#include <linux/dcache.h>
#include <linux/err.h>
#include <linux/file.h>
#include <linux/namei.h>
#include <linux/path.h>
#include <linux/rbtree.h>
#include <linux/slab.h>
#include <linux/swap.h>

#include "ccswap/lib/lower.h"
#include "ccswap/lib/refuse.h"
#include "space.h"
#include "swapfile.h"

/* A file is refused if more than this part of it is left over from its extents. */
#define LEFT_OVER_PARTS	4

bool ccs_is_file(const char *path)
{
	struct path found;
	bool is_file;

	if (kern_path(path, LOOKUP_FOLLOW, &found))
		return false;
	is_file = d_is_reg(found.dentry);
	path_put(&found);
	return is_file;
}

static int refuse_for_loop(const char *path, const char *why)
{
	ccs_refuse("backing", path, "%s; put it behind a loop device", why);
	return -EOPNOTSUPP;
}

/* A network filesystem has the method too, but wants the I/O itself. */
static const char *why_not_direct(struct inode *inode)
{
	if (!inode->i_mapping->a_ops->swap_activate || IS_DAX(inode) ||
	    !(inode->i_sb->s_type->fs_flags & FS_REQUIRES_DEV))
		return "its filesystem does not say where its blocks are";
	return IS_ENCRYPTED(inode) ? "its filesystem encrypts it, which would be bypassed" : NULL;
}

int ccs_swapfile_open(struct ccs_swapfile *swapfile, const char *path)
{
	struct file *file = filp_open(path, O_RDWR | O_LARGEFILE, 0);
	const char *why;

	if (IS_ERR(file))
		return ccs_lower_refuse(path, PTR_ERR(file));
	why = why_not_direct(file->f_mapping->host);
	if (why) {
		fput(file);
		return refuse_for_loop(path, why);
	}
	swapfile->file = file;
	return 0;
}

static void cut_into_segments(struct ccs_swapfile *swapfile, struct rb_root *extents)
{
	struct rb_node *node;
	pgoff_t page;

	for (node = rb_first(extents); node; node = rb_next(node)) {
		struct swap_extent *extent = rb_entry(node, struct swap_extent, rb_node);

		for (page = 0; page + CCS_SEGMENT_PAGES <= extent->nr_pages;
		     page += CCS_SEGMENT_PAGES)
			swapfile->starts[swapfile->segments++] =
				(extent->start_block + page) << PAGE_SECTORS_SHIFT;
	}
}

static void deactivate(struct file *file)
{
	if (file->f_mapping->a_ops->swap_deactivate)
		file->f_mapping->a_ops->swap_deactivate(file);
}

/* As swapon does. The flag keeps it off the file, and writers too. */
static int activate(struct ccs_swapfile *swapfile, struct swap_info_struct *info)
{
	struct file *file = swapfile->file;
	struct inode *inode = file->f_mapping->host;
	sector_t span;
	int err;

	if (IS_SWAPFILE(inode))
		return -EBUSY;
	err = file->f_mapping->a_ops->swap_activate(info, file, &span);
	if (err < 0)
		return err;
	inode->i_flags |= S_SWAPFILE;
	inode_dio_wait(inode);
	err = filemap_write_and_wait(inode->i_mapping);
	if (err) {
		inode->i_flags &= ~S_SWAPFILE;
		deactivate(file);
		return err;
	}
	swapfile->bdev = info->bdev;
	cut_into_segments(swapfile, &info->swap_extent_root);
	return 0;
}

/* A filesystem reports its extents only to the kernel's record of a swap area. */
static int list_segments(struct ccs_swapfile *swapfile, unsigned long pages)
{
	struct swap_info_struct *info = kzalloc(sizeof(*info), GFP_KERNEL);
	struct inode *inode = swapfile->file->f_mapping->host;
	struct swap_extent *extent, *next;
	int err;

	if (!info)
		return -ENOMEM;
	info->swap_file = swapfile->file;
	info->bdev = inode->i_sb->s_bdev;
	info->max = pages;
	inode_lock(inode);
	err = activate(swapfile, info);
	inode_unlock(inode);
	rbtree_postorder_for_each_entry_safe(extent, next, &info->swap_extent_root, rb_node)
		kfree(extent);
	kfree(info);
	return err;
}

int ccs_swapfile_pin(struct ccs_swapfile *swapfile, const char *path, unsigned long pages)
{
	u32 most = pages / CCS_SEGMENT_PAGES;
	int err;

	swapfile->starts = kvmalloc_array(most, sizeof(*swapfile->starts), GFP_KERNEL);
	err = swapfile->starts ? list_segments(swapfile, pages) : -ENOMEM;
	if (err == -EINVAL)
		return ccs_refuse("backing", path,
				  "swapon would refuse it too; the line before this one may say why");
	if (err)
		return ccs_lower_refuse(path, err);
	if (swapfile->segments < most - most / LEFT_OVER_PARTS)
		return refuse_for_loop(path, "it is in too many small pieces");
	return ccs_lower_check(swapfile->bdev, path, false);
}

void ccs_swapfile_close(struct ccs_swapfile *swapfile)
{
	struct inode *inode = swapfile->file->f_mapping->host;

	if (swapfile->bdev) {
		deactivate(swapfile->file);
		inode_lock(inode);
		inode->i_flags &= ~S_SWAPFILE;
		inode_unlock(inode);
	}
	fput(swapfile->file);
	kvfree(swapfile->starts);
	*swapfile = (struct ccs_swapfile){};
}
