# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 320M --append hibernate=nocompress --disk 256M --disk 256M,throttling.bps-write=10000000
# kernel: 6.1 6.12 7 rt debug kcsan
#
# Hibernation. The host's files do not survive it, so these tests have a guest
# of their own and use only busybox and our own programs. Nor could gcov save its counts.

SLOW_DISK=/dev/vdd

# Writes an image to the device, and resumes from it without a reboot.
hibernate_to() {
	# Letting go of a cached host file later on would wait for the host for ever.
	put /proc/sys/vm/drop_caches 3
	put /sys/power/resume "$(<"/sys/block/${1##*/}/dev")"
	put /sys/power/disk test_resume
	put /sys/power/state disk && return
	# Linux 6.1 writes the image, then finds its own swap device busy. Resuming
	# as at boot works, and takes us back into the line above, which succeeds.
	put /sys/power/resume "$(</sys/power/resume)"
	return 1
}

load_with_pages_in_every_tier() {
	local tier

	format "$DISK"
	load_codecs
	load_as_swap backing="$DISK" policy=fixed compressor=lz4 dense_after="$YEAR"
	start_program private 16 mixed
	evict
	densify
	write_back 1M
	step wander
	evict
	for tier in same fast raw dense backing; do
		expect_counter "${tier}_pages" -gt 0
	done
}

# This one comes first, since it loads codecs from the host.
test_hibernating_keeps_pages_in_every_tier() {
	load_with_pages_in_every_tier
	mkswap "$EXTRA_DISK"
	swapon "$EXTRA_DISK"
	hibernate_to "$EXTRA_DISK"
	check_from_swap
	expect_no_errors
}

# The write to the bare disk stands for another system's, while this one was off.
test_a_cache_is_empty_after_hibernation() {
	load_cache
	warm 0 64 sparse 1
	mkswap "$EXTRA_DISK"
	swapon "$EXTRA_DISK"
	hibernate_to "$EXTRA_DISK"
	blocks "$DISK" write 0 64 sparse 2
	blocks "$DEV" check 0 64 sparse 2
	expect_cached -eq 64
}

test_hibernation_image_is_refused() {
	load_as_swap
	start_program private 8 mixed
	evict
	clear_log
	expect_error '' hibernate_to "$DEV"
	expect_match "the log" "$(module_log)" '*hibernat*'
	check_from_swap
	evict
	check_from_swap
}

test_hibernating_to_another_partition_keeps_swapped_pages() {
	load_as_swap
	format "$EXTRA_DISK"
	swapon "$EXTRA_DISK"
	start_program private 8 mixed
	evict
	step wander
	# The smallest image, so that hibernation itself has to swap.
	put /sys/power/image_size 0
	hibernate_to "$EXTRA_DISK"
	# The disk's counters went back in time with the rest of memory; its contents did not.
	expect_error 'expected 0000' blocks "$EXTRA_DISK" check 1 16384 zero 0
	expect_no_failures
	step check
	evict
	check_from_swap
}

test_hibernating_to_another_partition_keeps_pages_on_the_backing() {
	format "$DISK"
	load_as_swap backing="$DISK" pool_max=2M
	mkswap "$EXTRA_DISK"
	swapon "$EXTRA_DISK"
	start_program private 8 random
	evict
	step wander
	expect_counter backing_pages -ge 512
	put /sys/power/image_size 0
	hibernate_to "$EXTRA_DISK"
	step check
	evict
	check_from_swap
	expect_no_errors
}

spin_up() {
	eventually expect_held
	sleep 4
	release
}

# An image may take half of RAM, and this pool has more. The first write takes
# seconds, as on a disk that has to spin up.
test_hibernation_waits_for_the_backing_to_make_room() {
	mkswap "$SLOW_DISK"
	load size=1G backing="$SLOW_DISK" policy=fixed dense=off
	blocks "$DEV" write 0 $(($(ram_bytes) / 2 / PAGE)) random 1
	expect_counter backing_pages -eq 0
	mkswap "$EXTRA_DISK"
	swapon "$EXTRA_DISK"
	hold written
	start spin_up
	hibernate_to "$EXTRA_DISK"
	finish
	expect_counter backing_pages -gt 0
	blocks "$DEV" check 0 1024 random 1
	expect_no_errors
}

# Swapping it out frees nothing, and the disk is slower than reclaim is patient.
test_hibernation_swaps_an_incompressible_program_to_a_slow_backing() {
	mkswap "$SLOW_DISK"
	load_as_swap backing="$SLOW_DISK" policy=fixed dense=off
	start_program private "$(ram_mib 55)" random
	mkswap "$EXTRA_DISK"
	swapon "$EXTRA_DISK"
	hibernate_to "$EXTRA_DISK"
	expect_counter backing_pages -gt 0
	expect_no_errors
}
