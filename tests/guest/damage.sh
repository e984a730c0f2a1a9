# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The backing returns wrong bytes, or none. Only the reads that need them fail.

# expect_unreadable LEAST MOST FIRST COUNT PATTERN SEED: the others read correctly.
expect_unreadable() {
	local count

	count=$(blocks "$DEV" count-unreadable "${@:3}")
	expect "unreadable pages" "$count" -ge "$1"
	expect "unreadable pages" "$count" -le "$2"
}

# save_segment NUMBER, and restore_segment NUMBER: through /tmp/segment.
save_segment() {
	dd if="$DISK" of=/tmp/segment bs="$SEGMENT" skip="$1" count=1 iflag=direct status=none
}

restore_segment() {
	dd if=/tmp/segment of="$DISK" bs="$SEGMENT" seek="$1" oflag=direct conv=notrunc status=none
}

test_one_wrong_byte_fails_one_page() {
	load_backed 16
	store_on_backing 0 256 random 1
	save_segment 1
	printf x | dd of=/tmp/segment bs=1 seek=6000 conv=notrunc status=none
	restore_segment 1
	expect_unreadable 1 1 0 256 random 1
	expect_counter failed_reads -eq 1
	expect_counter checksum_errors -eq 2
	expect_logged 'wrong bytes' 1
	blocks "$DEV" write 0 64 random 2 check 0 64 random 2 discard 0 256
	expect_all_empty
}

test_corrupt_block_fails_only_the_groups_in_it() {
	load_backed 16
	store_on_backing 0 512 kin 1
	blocks "$DISK" write $((SEGMENT_PAGES + 10)) 1 random 9
	expect_unreadable 8 24 0 512 kin 1
	expect_counter backing_errors -eq 0
}

test_misplaced_segment_fails_its_reads() {
	load_backed 16
	store_on_backing 0 256 random 1
	save_segment 1
	restore_segment 2
	expect_unreadable "$RAW_IN_SEGMENT" "$RAW_IN_SEGMENT" 0 256 random 1
}

# The same slots come to the same place, so only their time tells them apart.
test_stale_segment_fails_its_reads() {
	local seed

	load_backed 4
	store_on_backing 0 32 random 1
	save_segment 1
	cp /tmp/segment /tmp/stale
	for ((seed = 2; seed < 64; seed++)); do
		store_on_backing 0 32 random "$seed"
		save_segment 1
		# One page, since a discard may land between two.
		cmp -sn "$PAGE" /tmp/segment /tmp/stale || cmp -sn "$PAGE" /tmp/segment /dev/zero || break
	done
	mv /tmp/stale /tmp/segment
	restore_segment 1
	expect_unreadable 32 32 0 32 random "$seed"
}

test_what_an_earlier_device_wrote_fails_its_reads() {
	load_mapped
	store_on_backing 0 32 random 1
	remove 0
	add backing="$MAPPED"
	disk_turns forgetful
	store_on_backing 0 32 random 2
	expect_unreadable 32 32 0 32 random 2
}

test_bad_sector_fails_only_the_pages_on_it() {
	local bad=$(((SEGMENT + 40 * PAGE) / 512))

	load_mapped
	store_on_backing 0 256 random 1
	remap "0 $bad linear $DISK 0" "$bad 8 error" \
		"$((bad + 8)) $((MAPPED_SECTORS - bad - 8)) linear $DISK $((bad + 8))"
	expect_unreadable 1 3 0 256 random 1
	expect_counter backing_errors -ge 2
	expect_counter checksum_errors -eq 0
	disk_turns sound
	blocks "$DEV" check 0 256 random 1
}

test_cleaning_saves_the_sound_pages_of_a_damaged_segment() {
	load_backed 4
	store_on_backing 0 32 random 1
	blocks "$DISK" write $((SEGMENT_PAGES + 10)) 1 random 9
	store_on_backing 1024 800 random 1
	expect_counter checksum_errors -ge 1
	# What was saved is elsewhere by now.
	blocks "$DISK" write "$SEGMENT_PAGES" 32 random 9
	expect_unreadable 1 2 0 32 random 1
	blocks "$DEV" check 1024 800 random 1 discard 0 2048
	expect_all_empty
}

test_program_gets_a_bus_error_and_never_a_wrong_page() {
	local status=0

	swap_to_backing 4 random
	blocks "$DISK" write $((4 * SEGMENT_PAGES)) "$SEGMENT_PAGES" random 9
	echo check >&"${PROGRAM[1]}"
	stop_program || status=$?
	expect "exit status" "$status" -eq $((128 + $(kill -l BUS)))
}
