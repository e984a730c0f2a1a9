# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A cache never returns what the disk no longer holds: races, and disks that fail.

# overtake_fill STEP...: of blocks, between a fill's read and its storing the pages.
overtake_fill() {
	blocks "$DISK" write 0 128 sparse 1
	load_cache
	hold filled
	blocks "$DEV" check 32 64 sparse 1
	eventually expect_held
	blocks "$DEV" "$@"
	release
	# The other region's pages come last.
	expect_cached -ge 32
}

test_a_write_overtakes_a_fill() {
	overtake_fill write 40 1 sparse 2
	blocks "$DEV" check 40 1 sparse 2 check 41 55 sparse 1
}

test_a_discard_overtakes_a_fill() {
	overtake_fill discard 40 8
	blocks "$DEV" check 40 8 zero 0 check 48 48 sparse 1
}

test_dropping_everything_overtakes_a_fill() {
	blocks "$DISK" write 0 8 sparse 1
	load_cache
	hold filled
	blocks "$DEV" check 0 8 sparse 1
	eventually expect_held
	blocks "$DISK" write 0 8 sparse 2
	write_back all
	release
	eventually expect_counter bypassed_pages -eq 8
	blocks "$DEV" check 0 8 sparse 2
}

# A hit takes a page out of its group and stores it again, which could outlast the drop.
test_a_hit_stores_nothing_while_everything_is_dropped() {
	load_codecs
	load_cache
	warm 0 256 kin 1
	densify
	hold emptying
	start write_back all
	eventually expect_held
	check_from_cache 131 1 kin 1
	expect_counter dense_pages -eq 256
	release
	finish
	warm 0 8 kin 2
}

test_a_cache_added_during_a_hibernation_keeps_nothing_until_it_ends() { # kernel: 6.1 6.12 7
	local snapshot

	blocks "$DISK" write 0 8 sparse 1
	load size=0
	exec {snapshot}</dev/snapshot
	add mode=cache backing="$DISK" dense=off
	blocks "$DEV" check 0 8 sparse 1
	eventually expect_counter bypassed_pages -eq 8
	blocks "$DISK" write 0 8 sparse 2
	exec {snapshot}<&-
	blocks "$DEV" check 0 8 sparse 2
	expect_cached -eq 8
}

test_a_module_loaded_during_a_hibernation_empties_its_cache_at_the_end() { # kernel: 6.1 6.12 7
	local snapshot

	blocks "$DISK" write 0 8 sparse 1
	exec {snapshot}</dev/snapshot
	load size=0
	add mode=cache backing="$DISK" dense=off
	blocks "$DEV" check 0 8 sparse 1
	expect_cached -eq 8
	blocks "$DISK" write 0 8 sparse 2
	exec {snapshot}<&-
	blocks "$DEV" check 0 8 sparse 2
	expect_cached -eq 8
}

test_a_read_that_overtakes_a_write_is_not_cached() {
	blocks "$DISK" write 0 128 sparse 1
	load_mapped_cache
	disk_turns stalled
	start blocks "$DEV" write 40 1 sparse 2
	eventually expect_waiting
	blocks "$DEV" check 32 64 sparse 1
	expect_cached -ge 32
	expect_waiting
	disk_turns sound
	finish
	blocks "$DEV" check 40 1 sparse 2
}

test_a_write_overtakes_a_move_in_the_cache() {
	load_codecs
	load_cache
	warm 0 8 kin 1
	hold encoded
	start densify
	eventually expect_held
	blocks "$DEV" write 3 1 kin 2
	release
	finish
	expect_counter dense_pages -eq 7
	blocks "$DEV" check 0 3 kin 1 check 3 1 kin 2
}

test_readers_never_see_older_than_the_last_write() {
	local pause

	load_cache
	sectors race "$DEV" "$(scaled 600)"
	for pause in 16 64 256; do
		(($(counter profit_hits) < 10)) || break
		sectors race "$DEV" 100 "$pause"
	done
	expect_counter profit_hits -ge 10
	expect_counter misses -ge 10
}

test_a_reader_that_changes_its_buffer_poisons_no_one() {
	blocks "$DISK" write 0 1024 sparse 1
	load_cache
	sectors scribble "$DEV" 128
	expect_cached -eq 1024
	check_from_cache 0 1024 sparse 1
}

test_after_a_failed_write_the_cache_agrees_with_the_disk() {
	local sound=$((8 * PAGE_SECTORS))

	load_mapped_cache
	warm 0 16 sparse 1
	# The first half of the write lands, and the second fails.
	remap "0 $sound linear $DISK 0" "$sound $((MAPPED_SECTORS - sound)) error"
	expect_error 'Input/output' blocks "$DEV" write 4 8 sparse 2
	expect_counter failed_writes -eq 1
	disk_turns sound
	blocks "$DEV" check 0 4 sparse 1 check 4 4 sparse 2 check 8 8 sparse 1
}

test_a_failed_read_fails_and_is_not_remembered() {
	load_mapped_cache
	blocks "$DEV" write 0 16 sparse 1
	disk_turns absent
	expect_error 'Input/output' blocks "$DEV" check 0 16 sparse 1
	expect_counter failed_reads -eq 1
	expect_counter stored_bytes -eq 0
	disk_turns sound
	blocks "$DEV" check 0 16 sparse 1
}

test_a_bad_sector_does_not_fail_the_rest_of_its_page() {
	blocks "$DISK" write 0 1 sparse 1
	load_mapped_cache
	remap "0 7 linear $DISK 0" "7 $((MAPPED_SECTORS - 7)) error"
	expect_same_sectors 2 3
	expect_counter failed_reads -eq 0
	expect_counter stored_bytes -eq 0
}

test_a_cache_does_not_outlive_its_medium() {
	modprobe loop
	head -c 64k /dev/urandom >/tmp/medium
	at_exit rm /tmp/medium
	losetup -r /dev/loop0 /tmp/medium
	at_exit losetup -d /dev/loop0
	at_exit unload
	load_cache /dev/loop0
	expect_same_sectors 0 8 /dev/loop0
	head -c 64k /dev/zero >/tmp/other
	at_exit rm /tmp/other
	change-medium /dev/loop0 /tmp/other
	expect_error 'Input/output' host dd if="$DEV" of=/dev/null count=1 iflag=direct
	expect_logged 'medium has changed' 1
}

test_removal_waits_for_a_fill() {
	blocks "$DISK" write 0 8 sparse 1
	load_cache
	hold filled
	blocks "$DEV" check 0 8 sparse 1
	eventually expect_held
	start remove 0
	eventually expect_waiting
	release
	finish
	expect devices "$(devices)" = ''
}
