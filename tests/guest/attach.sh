# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A backing comes and goes while the device is in use.

attach() {
	put "$SYS/backing" "$1"
}

detach() {
	put "$SYS/backing" none
}

test_backing_that_is_attached_later_is_used_and_let_go() {
	local fixed

	format "$DISK" 16
	load_ageless
	blocks "$DEV" write 0 1024 mixed 1
	fixed=$(counter fixed_bytes)
	attach "$DISK"
	attach "$DISK"
	expect_setting backing "$DISK"
	expect_setting pool_max $(($(ram_bytes) * 3 / 4))
	expect slaves "$(ls /sys/block/ccswap0/slaves)" = "${DISK##*/}"
	write_back all
	expect_counter backing_pages -ge 512
	expect_error busy swapon "$DISK"

	detach
	detach
	expect_setting backing none
	expect_setting pool_max none
	expect slaves "$(ls /sys/block/ccswap0/slaves)" = ''
	expect_counter backing_pages -eq 0
	expect_counter backing_used_bytes -eq 0
	expect_counter fixed_bytes -eq "$fixed"
	swapon "$DISK"
	swapoff "$DISK"
	wipe "$DISK"
	blocks "$DEV" check 0 1024 mixed 1 discard 0 1024
	expect_refusal 'without a backing' write_back all
	expect_no_errors
	expect_all_empty
}

test_refused_attach_changes_nothing() {
	load_ageless pool_max="$MEG"
	wipe "$DISK"
	expect_refusal 'no swap signature' attach "$DISK"
	expect_refusal 'no such device' attach /dev/absent
	expect_setting backing none
	format "$DISK" 8
	format "$DISK_4096"
	attach "$DISK"
	expect_refusal 'write none first' attach "$DISK_4096"
	expect_setting backing "$DISK"
	expect_setting pool_max "$MEG"
	add id=1 mode=cache backing="$DISK_4096"
	expect_refusal 'a cache is its backing' put /sys/block/ccswap1/ccswap/backing none
}

test_detach_without_room_changes_nothing() {
	local backed

	load_backed 16 pool_max=$((2 * MEG))
	store_on_backing 0 1024 random 1
	backed=$(counter backing_pages)
	expect_refusal 'do not fit' detach
	expect_setting backing "$DISK"
	expect_counter backing_pages -eq "$backed"
	store_on_backing 1024 1024 random 1
	put "$SYS/pool_max" none
	detach
	blocks "$DEV" check 0 2048 random 1
	expect_no_errors
}

test_detach_fails_while_a_page_cannot_be_read() {
	load_mapped
	store_on_backing 0 256 random 1
	disk_turns absent
	expect_refusal 'cannot be read' detach
	disk_turns sound
	blocks "$DISK" write $((2 * SEGMENT_PAGES + 10)) 1 random 9
	expect_refusal 'cannot be read' detach
	expect_setting backing "$MAPPED"
	expect_unreadable 1 2 0 256 random 1
	blocks "$DEV" discard 0 256
	detach
	expect_all_empty
}

test_new_backing_does_not_wait_out_the_old_one_s_failure() {
	format "$DISK_4096"
	load_mapped pool_max="$MEG"
	disk_turns unwritable
	blocks "$DEV" write-until-refused 0 512 random 1
	# The next try is then eight seconds away.
	eventually expect_counter backing_errors -ge 6
	detach
	attach "$DISK_4096"
	lose_patience_after 2
	blocks "$DEV" write 0 1024 random 2 check 0 1024 random 2
	expect_logged 'not answered' 0
}

test_signal_stops_a_detach_and_leaves_the_backing_in_use() {
	local pid

	load_backed 16
	store_on_backing 0 1024 random 1
	hold recalling
	sh -c "echo none >$SYS/backing" &
	pid=$!
	eventually expect_held
	expect_setting backing "$DISK"
	kill "$pid"
	wait "$pid" || true
	release
	expect_setting backing "$DISK"
	store_on_backing 1024 256 random 1
	expect_counter backing_pages -eq 1280
	blocks "$DEV" check 0 1280 random 1
}

test_detach_waits_for_a_read_whose_page_has_come_back() {
	load_backed 16
	store_on_backing 0 64 random 1
	hold fetching
	blocks "$DEV" check 5 1 random 1 &
	eventually expect_held
	start detach
	eventually expect_counter backing_pages -eq 0
	expect_error busy swapon "$DISK"
	release
	finish
	wait
	expect_no_errors
}

test_read_that_fails_twice_finds_a_page_that_has_come_back() {
	load_mapped
	store_on_backing 0 64 random 1
	hold fetching
	start blocks "$DEV" check 5 1 random 1
	eventually expect_held
	# The first try waits in the suspended disk, and then fails. The second is held.
	dmsetup suspend --noudevsync --nolockfs mapped
	release
	eventually expect_held_exactly 0
	hold fetching
	disk_turns absent
	eventually expect_held
	disk_turns sound
	start detach
	eventually expect_counter backing_pages -eq 0
	disk_turns absent
	release
	finish
	expect_counter backing_errors -eq 2
	expect_no_failures
}

test_program_keeps_its_pages_while_backings_come_and_go() {
	local round disks=("$DISK" "$DISK_4096")

	format "$DISK" 16
	format "$DISK_4096"
	load_codecs
	load_as_swap
	start_program private 8 mixed
	put "$CGROUP/memory.max" 4M
	for ((round = 0; round < $(scaled 8); round++)); do
		begin_step wander
		attach "${disks[round % 2]}"
		write_back all
		detach
		read -r -u "${PROGRAM[0]}"
	done
	step check
	expect_counter backing_written_bytes -ge $((round * SEGMENT))
	expect_no_errors
}
