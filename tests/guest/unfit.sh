# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Backings that ccswapctl refuses, though the module would take them. The helpers are updown.sh's.

# expect_refused_like_swapon GLOB FILE
expect_refused_like_swapon() {
	expect_error '' swapon "$2"
	expect_error "$1" up "backing = $2"
	expect_all_down
}

test_a_swap_file_that_swapon_would_refuse_is_refused() { # kernel: 6.1 6.12 7 rt
	make_swap_file
	host cp -p "$SWAP_FILE" in-ram
	expect_refused_like_swapon tmpfs /tmp/in-ram

	modprobe overlay
	mkdir fs/{lower,upper,work} merged
	mount -t overlay -o lowerdir=fs/lower,upperdir=fs/upper,workdir=fs/work overlay merged
	at_exit umount /tmp/merged
	host cp -p --sparse=never in-ram merged/swap
	expect_refused_like_swapon 'overlay, cannot hold swap' /tmp/merged/swap

	# It still has as many blocks as would fill it.
	host fallocate --punch-hole -o 4M -l 1M "$SWAP_FILE"
	host fallocate --keep-size -o 8M -l 2M "$SWAP_FILE"
	expect_refused_like_swapon 'it has holes' "$SWAP_FILE"
}

# with_filesystem TYPE [OPTION...]: on /tmp/fs, in a file that takes little RAM since little is written.
with_filesystem() {
	modprobe -a loop "$1"
	truncate -s 320M image
	at_exit rm /tmp/image
	host mkfs."$1" -q "${@:2}" image >/dev/null
	mkdir -p fs
	host mount -t "$1" -o loop image fs
	at_exit eventually umount /tmp/fs
}

test_a_swap_file_that_is_copy_on_write_is_refused() { # kernel: 6.12
	with_filesystem btrfs --mixed
	new_swap_file fs/cow
	expect_refused_like_swapon 'copy-on-write*chattr +C' /tmp/fs/cow
	touch fs/{plain,copy}
	host chattr +C fs/{plain,copy}
	new_swap_file fs/plain
	ctl check --force backing=/tmp/fs/plain >/dev/null
	host cp -p --reflink=always fs/plain fs/copy
	expect_refused_like_swapon 'shares its blocks' /tmp/fs/plain
}

test_a_swap_file_on_btrfs_that_duplicates_data_is_refused() { # kernel: 6.12
	with_filesystem btrfs --mixed --data dup --metadata dup
	touch fs/twice
	host chattr +C fs/twice
	new_swap_file fs/twice
	expect_refused_like_swapon 'DUP profile' /tmp/fs/twice
}

test_zram_is_a_backing_only_by_force() { # kernel: 6.1 6.12 7 rt
	modprobe zram
	at_exit rmmod zram
	at_exit unload
	put /sys/block/zram0/disksize $((8 * MEG))
	mkswap /dev/zram0 >/dev/null
	expect_error 'frees nothing*--force' up 'backing = /dev/zram0'
	expect_all_down
	ctl up --force --config ccswap.conf
	expect_setting backing /dev/zram0
}
