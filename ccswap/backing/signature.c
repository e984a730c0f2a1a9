// SPDX-License-Identifier: GPL-2.0-only
/*
 * Telling scratch space from other people's data. mkswap's signature is needed,
 * but is not enough: several formats leave an old one in place, and a mirror of
 * swap shows it on each member.
 */
#include <linux/bio.h>
#include <linux/blkdev.h>
#include <linux/err.h>
#include <linux/fs.h>
#include <linux/limits.h>
#include <linux/math.h>
#include <linux/minmax.h>
#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/string.h>

#include "ccswap/lib/refuse.h"
#include "signature.h"

#define SWAP_MAGIC	"SWAPSPACE2"
#define MAGIC_AT	((s32)PAGE_SIZE - 10)
#define MD_MAGIC	"\xfc\x4e\x2b\xa9"

/* Offsets that depend on the device's size. */
enum { MD_0_90 = -1, MD_1_0 = -2 };

static const char image[] = "a hibernation image; resume from it, or drop it with";
static const char table[] = "a partition table; name a swap partition, or erase it with";
static const char luks[] = "LUKS; name the opened mapping, or erase it with";
static const char raid[] = "part of a RAID array; name the array, or erase it with";
static const char lvm[] = "part of LVM; name a logical volume, or erase it with";
static const char filesystem[] = "a filesystem; name a swap partition, or erase it with";

static const struct {
	s32 offset;
	const char *magic;
	const char *what;
} others[] = {
	{ MAGIC_AT, "S1SUSPEND", image },
	{ MAGIC_AT, "S2SUSPEND", image },
	{ MAGIC_AT, "ULSUSPEND", image },
	{ MAGIC_AT, "LINHIB0001", image },
	{ 0, "LUKS\xba\xbe", luks },
	{ 0, "XFSB", filesystem },
	{ 3, "NTFS    ", filesystem },
	{ 3, "EXFAT   ", filesystem },
	{ 54, "FAT1", filesystem },
	{ 82, "FAT32", filesystem },
	{ 510, "\x55\xaa", table },
	{ 512, "EFI PART", table },
	{ 512, "LABELONE", lvm },
	{ 1024, "\x10\x20\xf5\xf2", filesystem },
	{ 1080, "\x53\xef", filesystem },
	{ 0, MD_MAGIC, raid },
	{ 4096, MD_MAGIC, raid },
	{ 4096, "EFI PART", table },
	{ 32769, "CD001", filesystem },
	{ 65600, "_BHRfS_M", filesystem },
	{ MD_0_90, MD_MAGIC, raid },
	{ MD_1_0, MD_MAGIC, raid },
};

static u64 offset_of(s32 offset, u64 size)
{
	if (offset == MD_0_90)
		return round_down(size, SZ_64K) - SZ_64K;
	if (offset == MD_1_0)
		return round_down(size - SZ_8K, SZ_4K);
	return offset;
}

static int read_from_file(struct file *file, loff_t position, struct page *page)
{
	clear_page(page_address(page));
	return min_t(ssize_t, kernel_read(file, page_address(page), PAGE_SIZE, &position), 0);
}

/* A disk is read past the page cache, which is not where the backing's bytes will go. */
static int read_page_at(struct ccs_log *log, u64 position, struct page *page)
{
	struct block_device *bdev = log->opened.bdev;
	struct bio_vec vec;
	struct bio bio;
	int err;

	if (log->swapfile.file)
		return read_from_file(log->swapfile.file, position, page);
	bio_init(&bio, bdev, &vec, 1, REQ_OP_READ);
	bio.bi_iter.bi_sector = position >> SECTOR_SHIFT;
	__bio_add_page(&bio, page, min_t(u64, PAGE_SIZE, bdev_nr_bytes(bdev) - position), 0);
	err = submit_bio_wait(&bio);
	bio_uninit(&bio);
	return err;
}

static int look_for_others(struct ccs_log *log, const char *path, struct page *page,
			   union swap_header *header)
{
	u64 in_page = U64_MAX;
	int i, err;

	for (i = 0; i < ARRAY_SIZE(others); i++) {
		u64 offset = offset_of(others[i].offset, ccs_log_bytes(log));

		if (in_page != round_down(offset, PAGE_SIZE)) {
			in_page = round_down(offset, PAGE_SIZE);
			err = read_page_at(log, in_page, page);
			if (err) {
				ccs_refuse("backing", path, "it cannot be read: %pe", ERR_PTR(err));
				return err;
			}
			if (!in_page)
				memcpy(header, page_address(page), PAGE_SIZE);
		}
		if (!memcmp(page_address(page) + offset_in_page(offset), others[i].magic,
			    strlen(others[i].magic)))
			return ccs_refuse("backing", path, "it holds %s mkswap -f", others[i].what);
	}
	return 0;
}

int ccs_signature_check(struct ccs_log *log, const char *path, union swap_header *header)
{
	struct page *page = alloc_page(GFP_KERNEL);
	int err;

	if (!page)
		return -ENOMEM;
	err = look_for_others(log, path, page, header);
	__free_page(page);
	if (err)
		return err;

	if (memcmp(header->magic.magic, SWAP_MAGIC, strlen(SWAP_MAGIC)))
		return ccs_refuse("backing", path,
				  "it has no swap signature; if nothing on it is wanted, run mkswap on it");
	if (header->info.version != 1 ||
	    header->info.nr_badpages > (log->swapfile.file ? 0 : MAX_SWAP_BADPAGES))
		return ccs_refuse("backing", path,
				  "its swap header is damaged or foreign; if nothing on it is wanted, run mkswap on it");
	if (header->info.last_page >= ccs_log_bytes(log) >> PAGE_SHIFT)
		return ccs_refuse("backing", path,
				  "it is smaller than its swap header says; run mkswap on it again");
	return 0;
}
