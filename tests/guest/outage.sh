# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The backing fails writes, stalls or vanishes, and later works again.

test_failed_writeback_loses_nothing_and_is_reported_once() {
	load_mapped
	store_on_backing 1024 64 random 1
	blocks "$DEV" write 0 256 random 1 write 256 256 kin 1
	disk_turns unwritable
	for _ in 1 2 3; do
		expect_error 'Input/output' write_back all
	done
	expect_counter backing_pages -eq 64
	expect_counter backing_errors -ge 3
	expect_logged 'nothing is lost' 1
	blocks "$DEV" check 0 256 random 1 check 256 256 kin 1 check 1024 64 random 1
	disk_turns sound
	write_back all
	expect_logged 'backing works again' 1
	expect_counter backing_pages -eq 576
	blocks "$DEV" check 0 256 random 1 check 256 256 kin 1 discard 0 2048
	expect_all_empty
	expect_no_failures
}

test_failing_backing_is_retried_with_back_off_until_it_works() {
	local errors

	load_mapped pool_max=2M
	disk_turns unwritable
	blocks "$DEV" write-until-refused 0 2048 random 1 check 0 384 random 1
	expect_match "the log" "$(module_log)" '*backing is failing*'
	errors=$(counter backing_errors)
	# shellcheck disable=SC2046 # a list of steps
	blocks "$DEV" $(printf 'write-until-refused 1024 512 random %s ' {1..50})
	expect_counter backing_errors -le $((errors + 12))
	eventually expect_counter backing_errors -gt "$(counter backing_errors)"
	expect_logged 'nothing is lost' 1
	disk_turns sound
	eventually expect_logged 'backing works again' 1
	blocks "$DEV" write 1024 1024 random 1 check 1024 1024 random 1 check 0 384 random 1
}

test_slow_backing_fails_no_write() {
	load_mapped pool_max=1M
	disk_turns slow
	blocks "$DEV" write 0 768 random 1 check 0 768 random 1
	expect_counter backing_pages -ge 448
	expect_no_errors
}

test_stalled_backing_fails_writes_in_the_end_and_recovers() {
	load_mapped pool_max=2M
	store_on_backing 4096 64 random 1
	disk_turns stalled
	lose_patience_after 1
	blocks "$DEV" write-until-refused 0 2048 random 1 write-until-refused 1024 512 random 1
	lose_patience_after 15
	expect_logged 'not answered' 1
	expect_counter backing_pages -eq 64
	blocks "$DEV" check 0 384 random 1 check 4096 64 random 1
	disk_turns sound
	eventually expect_counter backing_pages -gt 64
	blocks "$DEV" write 1024 1024 random 1 check 1024 1024 random 1 check 0 384 random 1
	expect_counter failed_reads -eq 0
}

# The stall ends by itself, so that a removal which waits for it fails the test and no more.
test_removal_is_refused_while_the_backing_has_a_write() {
	load_mapped pool_max=2M
	remap "0 $MAPPED_SECTORS delay $DISK 0 0 $DISK 0 40000"
	lose_patience_after 1
	blocks "$DEV" write-until-refused 0 2048 random 1
	expect_refusal 'until its backing answers' remove 0
	lose_patience_after 15
	blocks "$DEV" check 0 384 random 1
	disk_turns sound
	eventually expect_counter backing_pages -gt 0
	remove 0
}

# Pages 0 to 63 are on the backing, which has gone.
expect_to_go_on_in_ram() {
	blocks "$DEV" write 64 256 random 1
	expect_error 'Input/output' write_back all
	expect_logged 'nothing is lost' 1
	expect_unreadable 4 4 0 4 random 1
	blocks "$DEV" check 64 256 random 1
}

test_backing_that_vanishes_and_returns_has_lost_nothing() {
	load_mapped
	store_on_backing 0 64 random 1
	disk_turns absent
	expect_to_go_on_in_ram
	disk_turns sound
	write_back all
	blocks "$DEV" check 0 320 random 1
}

test_unplugged_backing_leaves_a_device_that_works_and_can_be_removed() {
	local driver=/sys/bus/virtio/drivers/virtio_blk device

	device=$(basename "$(readlink "/sys/block/${DISK##*/}/device")")
	load_backed 16
	store_on_backing 0 64 random 1
	put "$driver/unbind" "$device"
	at_exit put "$driver/bind" "$device"
	at_exit unload
	expect_to_go_on_in_ram
	blocks "$DEV" discard 0 320
	expect_all_empty
	remove 0
}

test_program_keeps_its_pages_while_the_backing_fails() {
	load_mapped pool_max=2M
	swap_on "$DEV"
	disk_turns unwritable
	start_program private 6 random
	put "$CGROUP/memory.reclaim" 4M 2>/dev/null || true
	expect_counter failed_writes -gt 0
	step check
	disk_turns sound
	evict
	expect_counter backing_pages -ge 512
	check_from_swap
}
