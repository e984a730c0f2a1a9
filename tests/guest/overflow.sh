# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 96M --disk 1G
#
# Programs far larger than RAM, so that write-back runs at the lowest memory.

# overflow_to BACKING PERCENT-OF-RAM PATTERN
overflow_to() {
	local percent

	percent=$((100 + $(scaled $(($2 - 100)))))
	swap_with_backing "$1" "${@:4}"
	(expendable memory private "$(ram_mib "$percent")" "$3" fill check)
	expect_counter backing_written_bytes -ge $(($(ram_bytes) / 5))
	expect_counter backing_read_bytes -ge $(($(ram_bytes) / 5))
	expect_no_errors
}

test_compressible_program_five_times_the_size_of_ram_finds_every_page() {
	overflow_to "$EXTRA_DISK" 500 ramp
}

test_incompressible_program_five_times_the_size_of_ram_finds_every_page() {
	overflow_to "$EXTRA_DISK" 500 random
}

test_program_overflows_to_dm_linear() {
	map $((512 * MIB / 512)) linear "$EXTRA_DISK" 2048
	overflow_to "$MAPPED" 150 random
}

test_program_overflows_to_dm_crypt() {
	map $((512 * MIB / 512)) crypt aes-xts-plain64 "$(printf '%02x' {1..32})" 0 "$EXTRA_DISK" 0
	overflow_to "$MAPPED" 120 random
}

# overflow_to_needy BACKING: one that needs memory to write. If there is none, the
# program is killed, and nobody waits as they would for a disk to spin up.
overflow_to_needy() {
	local status=0

	swap_with_backing "$1"
	(expendable memory private "$(ram_mib 120)" random fill check) || status=$?
	if ((status)); then
		expect "exit status" "$status" -eq 137
		expect_match "the log" "$(module_log)" '*waiting for memory*'
	fi
	expect_logged 'not answered' 0
	start_program private 4 mixed
	evict
	write_back all
	expect_counter backing_pages -ge 512
	check_from_swap
}

test_driver_that_allocates_for_each_write_is_not_waited_for() {
	modprobe dm-mod
	load_test_module dm-needy
	map $((512 * MIB / 512)) needy "$EXTRA_DISK"
	overflow_to_needy "$MAPPED"
	expect_match "the log" "$(module_log)" '*waiting for memory*'
}

# overflow_to_loop LOSETUP-ARGUMENT...
overflow_to_loop() {
	modprobe loop
	host losetup "$@"
	at_exit losetup -d /dev/loop0
	at_exit unload
	overflow_to_needy /dev/loop0
}

test_loop_device_does_not_deadlock_at_the_lowest_memory() {
	overflow_to_loop /dev/loop0 "$EXTRA_DISK"
}

# Its tests have a boot to themselves. ext4 and the cipher stay loaded, and would leave
# the others only a few MiB.
make_large_file() {
	modprobe ext4
	host mkfs.ext4 -qF "$EXTRA_DISK"
	mkdir -p /tmp/fs
	# Clearing inode tables holds up the journal, for minutes if it must vie with reclaim for bios.
	mount -o noinit_itable "$EXTRA_DISK" /tmp/fs
	at_exit eventually umount /tmp/fs
	at_exit unload
	host fallocate -l 192M /tmp/fs/swap
}

test_program_overflows_to_an_encrypted_swap_file() { # guest: --mem 96M --disk 256M
	make_large_file
	load_cipher
	overflow_to /tmp/fs/swap 130 random encrypt=on
}

test_swap_file_does_not_deadlock_at_the_lowest_memory() { # guest: --mem 96M --disk 256M
	make_large_file
	overflow_to_loop --direct-io=on /dev/loop0 /tmp/fs/swap
}

test_endless_program_is_killed_once_the_backing_is_full() {
	local before

	format "$DISK" 16
	load_codecs
	load backing="$DISK"
	swap_on "$DEV"
	before=$(vmstat pswpout)
	expect_killed expendable memory private 512 random fill
	expect "pages swapped out" $(($(vmstat pswpout) - before)) -le $((($(ram_bytes) + 16 * MEG) / PAGE))
	expect_counter backing_written_bytes -ge $((15 * MIB))
	start_program private 4 mixed
	evict
	write_back all
	check_from_swap
}

# A suspended volume holds on to every read and write, as a dead disk does. The pages on it
# lie past the end of swap, since the test would hang if any of its own shell's were there.
# So the volume is also suspended before swap starts: even dmsetup makes this guest swap.
test_backing_that_stops_answering_altogether_hangs_only_its_own_pages() {
	local far=$((128 * MIB / PAGE)) mib

	# It has to fit once compressed, in what the kernel and earlier tests' modules have left.
	mib=$(($(field /proc/meminfo MemAvailable:) * 2 / KIB))
	((mib < $(ram_mib 80))) || mib=$(ram_mib 80)
	load_mapped size=130M policy=adaptive
	store_on_backing "$far" 64 kin 1
	mkswap "$DEV" $((128 * MIB / KIB)) >/dev/null
	dmsetup suspend --noudevsync --nolockfs mapped
	lose_patience_after 1
	swap-first "$DEV"
	start blocks "$DEV" check "$far" 64 kin 1
	(expendable memory private "$mib" sparse fill check)
	expect_killed expendable memory private 512 random fill
	expect_logged 'not answered' 1
	expect_waiting
	lose_patience_after 15
	dmsetup resume --noudevsync --nolockfs mapped
	finish
	start_program private 4 mixed
	evict
	write_back all
	check_from_swap
	expect_counter failed_reads -eq 0
}
