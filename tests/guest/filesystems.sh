# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --disk 320M
# kernel: 6.1 6.12 7
#
# Filesystems on a cache, and afterwards on the bare disk.

EXERCISE_STEPS=500

# exercise_on TYPE 'MKFS...' 'FSCK...': two files at once, through a pool that has to drop pages.
exercise_on() {
	local file

	modprobe "$1"
	load_codecs
	load_cache "$EXTRA_DISK" pool_max=1M dense_after=1
	host sh -c "$2 $DEV" >/dev/null
	mount_on "$DEV" "$1"
	for file in 1 2; do
		start exercise run "/mnt/$file" "$file" $EXERCISE_STEPS
	done
	finish
	umount /mnt
	expect "hits" $(($(counter expense_hits) + $(counter profit_hits))) -ge 100
	expect_no_errors
	host sh -c "$3 $DEV"
	unload
	host sh -c "$3 $EXTRA_DISK"
	mount_on "$EXTRA_DISK" "$1"
	for file in 1 2; do
		exercise verify "/mnt/$file" "$file" $EXERCISE_STEPS
	done
}

test_ext4_with_1k_blocks() {
	exercise_on ext4 'mkfs.ext4 -qF -b 1024 -N 64 -J size=1' 'e2fsck -fn'
}

test_ext4_with_4k_blocks() {
	exercise_on ext4 'mkfs.ext4 -qF -b 4096 -N 64 -J size=4' 'e2fsck -fn'
}

test_xfs() {
	exercise_on xfs 'mkfs.xfs -qf' 'xfs_repair -n -m 64'
}

test_vfat() {
	exercise_on vfat 'mkfs.vfat -I --mbr=n' 'fsck.vfat -n'
}
