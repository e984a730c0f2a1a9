# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A page that was swapped in leaves the pool. No other read may free a slot.

test_pages_swapped_in_leave_the_pool_and_go_out_again() {
	load_as_swap
	start_program private $((16 * SCALE)) sparse
	for _ in 1 2; do
		evict
		expect_counter stored_bytes -ge $((14 * MEG))
		check_from_swap
		eventually expect_counter stored_bytes -le $((2 * MEG))
	done
}

test_pages_only_read_ahead_are_not_lost() {
	load_as_swap
	start_program private 8 sparse
	evict
	step willneed
	evict
	check_from_swap
}

test_reading_the_active_swap_device_loses_nothing() {
	local stored

	load size=32M
	swap_on "$DEV"
	start_program private 8 sparse
	evict
	stored=$(counter stored_bytes)
	dd if="$DEV" of=/dev/null bs=1M iflag=direct
	dd if="$DEV" of=/dev/null bs=1M
	expect_counter stored_bytes -ge "$stored"
	check_from_swap
}

# Swaps to something that lies on the device, which is then not ours to free.
swap_indirectly() {
	local stored

	swap_on "$1"
	start_program private 8 sparse
	evict
	stored=$(counter stored_bytes)
	expect_counter fast_pages -ge $((6 * MIB / PAGE))
	check_from_swap
	expect_counter stored_bytes -ge "$stored"
	evict
	check_from_swap
}

test_swap_file_on_the_device_loses_nothing() {
	load size=64M
	mount_new_ext4
	host fallocate -l 32M /mnt/swap
	swap_indirectly /mnt/swap
}

# With no offset, each swap entry has the number of the slot that holds it.
test_swap_through_device_mapper_loses_nothing() {
	load size=32M
	modprobe dm-mod
	dmsetup create --noudevsync over --table "0 $((32 * MIB / 512)) linear $DEV 0"
	at_exit dmsetup remove --noudevsync over
	swap_indirectly /dev/dm-0
}

test_swap_through_a_loop_device_loses_nothing() {
	load size=32M
	modprobe loop
	host losetup --direct-io=on --sector-size "$PAGE" /dev/loop0 "$DEV"
	at_exit losetup -d /dev/loop0
	swap_indirectly /dev/loop0
}

# expect_share NAME OPERATOR PERCENT: as the planner sees it.
expect_share() {
	expect "percentage of pages $1" $(($(field "$HOLD/ccswap0" "$1") * 100 / 256)) "$2" "$3"
}

# Then the kernel gives up a slot at every swap-in, as it otherwise does for a write.
test_reads_from_swap_that_is_half_full_are_not_taken_for_writes() {
	load size=$((30 * MEG))
	swap_on "$DEV"
	at_exit rm /tmp/ballast
	(confined dd if=/dev/zero of=/tmp/ballast bs="$MEG" count=16 status=none)
	start_program private $((8 * SCALE)) sparse
	for _ in 1 2 3; do
		evict
		step check
	done
	expect_share released -ge 75
	expect_share dirty -le 25
	for _ in 1 2 3 4 5; do
		evict
		step fill
	done
	expect_share dirty -ge 50
}
