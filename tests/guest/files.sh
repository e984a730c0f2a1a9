# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A swap file as the backing, with no loop device. The helpers are updown.sh's and unfit.sh's.

# use_file FILE: all that holds on any filesystem.
use_file() {
	load_ageless
	put "$SYS/backing" "$1"
	expect_setting backing "$1"
	store_on_backing 0 1500 random 1
	expect_counter backing_pages -eq 1500
	expect_error '' swapon "$1"
	expect_error '' rm -f "$1"
	expect_error '' truncate -s 0 "$1"
	expect_error '' dd if=/dev/zero of="$1" bs="$PAGE" seek=100 count=1 conv=notrunc
	expect_refusal 'in use' add "backing=${1// /\\040}"
	blocks "$DEV" check 0 1500 random 1
	put "$SYS/backing" none
	blocks "$DEV" check 0 1500 random 1
	expect_no_errors
	swapon "$1"
	expect_refusal 'in use' put "$SYS/backing" "$1"
	swapoff "$1"
	rm "$1"
}

test_swap_file_on_ext4_is_pinned_and_given_back() {
	make_swap_file
	use_file "$SWAP_FILE"
}

test_swap_file_on_xfs_is_pinned_and_given_back() { # kernel: 6.1 6.12 7 # guest: --disk 320M
	modprobe xfs
	host mkfs.xfs -qf "$EXTRA_DISK"
	mkdir -p fs
	mount -t xfs "$EXTRA_DISK" fs
	at_exit eventually umount /tmp/fs
	at_exit unload
	new_swap_file fs/swap
	use_file /tmp/fs/swap
}

test_swap_file_on_btrfs_is_pinned_and_given_back() { # kernel: 6.1 6.12 7
	# It would keep zstd_compress loaded.
	at_exit eventually rmmod btrfs
	with_filesystem btrfs --mixed
	at_exit unload
	touch fs/swap
	host chattr +C fs/swap
	new_swap_file fs/swap
	use_file /tmp/fs/swap
}

# in_pieces KIB COUNT: makes fs/pieces, between whose extents lie those of fs/neighbour.
in_pieces() {
	make_swap_file
	rm "$SWAP_FILE"
	host fallocate -l $((($1 + 4) * $2))K fs/pieces
	for ((piece = $2 - 1; piece > 0; piece--)); do
		host fallocate --collapse-range -o $((piece * ($1 + 4)))K -l 4K fs/pieces
	done
	dd if=/dev/urandom of=fs/neighbour bs=64k status=none 2>/dev/null || true
	chmod 600 fs/pieces
	mkswap fs/pieces >/dev/null
}

test_swap_file_in_pieces_spares_the_blocks_between_them() { # kernel: 6.1 6.12 7 debug
	local before

	in_pieces 600 12
	before=$(md5sum <fs/neighbour)
	sync
	load_ageless backing=/tmp/fs/pieces pool_max="$MEG"
	blocks "$DEV" write-until-refused 0 4096 random 1
	expect_counter backing_pages -ge $((20 * RAW_IN_SEGMENT))
	blocks "$DEV" check 0 1024 random 1
	put /proc/sys/vm/drop_caches 1
	expect "the other file" "$(md5sum <fs/neighbour)" = "$before"
}

test_swap_file_in_tiny_pieces_is_used_through_a_loop_device() { # kernel: 6.12
	in_pieces 200 24
	load size=0
	expect_refusal 'too many small pieces' add backing=/tmp/fs/pieces
	up 'backing = /tmp/fs/pieces'
	expect_setting backing /dev/loop0
	expect "direct I/O" "$(</sys/block/loop0/loop/dio)" -eq 1
	use_backing_and_go_down
	eventually test ! -e /sys/block/loop0/loop
	swapon fs/pieces
}

test_file_that_is_no_swap_is_refused_and_not_kept() {
	make_swap_file
	load size=0
	host cp "$SWAP_FILE" in-ram
	at_exit rm /tmp/in-ram
	expect_refusal 'does not say where' add backing=/tmp/in-ram
	host cp --sparse=always in-ram fs/sparse
	expect_refusal 'swapon would refuse it' add backing=/tmp/fs/sparse
	host fallocate -l 5M fs/empty
	expect_refusal 'no swap signature' add backing=/tmp/fs/empty
	rm fs/{sparse,empty}
}
