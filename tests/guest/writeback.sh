# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# When pages go to the backing, which ones, and in what writes.

test_writeback_all_empties_the_pool_into_packed_groups() {
	load_backed 16
	blocks "$DEV" write 0 2048 kin 1 write 2048 64 same 1
	mark_disk
	write_back all
	expect_counter backing_pages -eq 2048
	expect_counter same_pages -eq 64
	expect_counter stored_bytes -eq $((2112 * PAGE))
	expect_counter mem_used_bytes -le $((2112 * 16 * SCALE))
	expect_disk written_bytes -le $((2048 * KIN_GROUPED))
	expect_disk written_bytes -ge $(($(disk_did writes) * SEGMENT / 2))
	expect_counter backing_written_bytes -eq "$(disk_did written_bytes)"
	blocks "$DEV" check 0 2048 kin 1 check 2048 64 same 1
	expect_counter backing_read_bytes -eq "$(disk_did read_bytes)"
	blocks "$DEV" discard 0 2112
	expect_all_empty
	expect_no_errors
}

test_pages_go_out_as_they_are_with_dense_off() {
	load_backed 16 dense=off
	store_on_backing 0 256 kin 1
	expect_counter backing_pages -eq 256
	expect_counter backing_used_bytes -ge $((256 * KIN_ALONE))
	blocks "$DEV" check 0 256 kin 1
}

test_writeback_of_a_size_takes_that_much_of_the_oldest() {
	load_backed 16
	blocks "$DEV" write 1024 384 random 1
	# A change of setting ends an age.
	put "$SYS/dense_after" $((YEAR - 1))
	blocks "$DEV" write 0 384 random 1 write 2048 384 random 1
	write_back "$MEG"
	expect_counter backing_pages -ge 250
	expect_counter backing_pages -le 320
	blocks "$DEV" check 0 384 random 1 check 2048 384 random 1
	expect_counter backing_read_bytes -eq 0
	blocks "$DEV" check 1024 384 random 1
}

test_incompressible_pages_leave_first_among_their_age() {
	load_backed 16
	blocks "$DEV" write 0 64 kin 1 write 64 128 random 1 write 192 64 kin 1
	write_back "$SEGMENT"
	expect_counter raw_pages -le 64
	expect_counter backing_pages -eq $((128 - $(counter raw_pages)))
}

test_writeback_is_refused_without_a_backing() {
	load_ageless
	blocks "$DEV" write 0 64 sparse 1
	expect_refusal 'without a backing' write_back all
	expect_pages 0 64 0
}

expect_write_delayed() {
	expect "delayed writes" "$(dmsetup status mapped | awk '{ print $5 }')" -gt 0
}

test_signal_stops_writeback() {
	load_mapped
	blocks "$DEV" write 0 1024 random 1
	disk_turns stalled
	start write_back all
	eventually expect_write_delayed
	kill "$!"
	eventually expect_ended
	disk_turns sound
	eventually expect_counter backing_pages -gt 0
	blocks "$DEV" check 0 1024 random 1
	expect_counter raw_pages -ge 512
	write_back all
	expect_counter backing_pages -eq 1024
}

test_write_back_starts_by_itself_ahead_of_pool_max() {
	load_backed 16
	blocks "$DEV" write 0 2048 random 1
	expect_counter backing_written_bytes -eq 0
	crowd_pool_max
	eventually expect_counter backing_pages -gt 0
	blocks "$DEV" check 0 2048 random 1
	expect_counter raw_pages -ge 1536
}

test_no_write_fails_at_pool_max_with_a_backing() {
	local pattern

	load_backed 32 pool_max=$((2 * MEG))
	for pattern in random ramp; do
		mark_disk
		blocks "$DEV" write 0 3072 "$pattern" 1
		expect_counter mem_used_bytes -le $((2 * MEG + OPEN_CELLS))
		expect_counter backing_pages -ge 1024
		expect_disk written_bytes -ge $(($(disk_did writes) * SEGMENT / 2))
		blocks "$DEV" check 0 3072 "$pattern" 1 discard 0 3072
	done
	expect_no_errors
	eventually expect_all_empty
}

test_no_write_fails_with_the_least_pool_max() {
	load_backed 16 pool_max="$PAGE"
	blocks "$DEV" write 0 1024 ramp 1 check 0 1024 ramp 1
	expect_counter mem_used_bytes -le $((2 * SEGMENT + OPEN_CELLS))
	expect_no_errors
}

test_slack_is_compacted_before_pages_leave() {
	load_backed 16 pool_max=$((6 * MEG)) dense=off
	blocks "$DEV" write 0 2048 ramp 1 discard-odd 0 2048 write 2048 1024 ramp 1
	blocks "$DEV" check-even 0 2048 ramp 1 check 2048 1024 ramp 1
	expect_counter backing_written_bytes -eq 0
	expect_no_errors
}

# The cgroup's limit is only there to make them swap, so the pool must not count against it.
test_dead_pages_of_a_daemon_make_way_for_live_ones() {
	load_backed_swap pool_max=$((14 * MEG)) charge=off
	start_program private $((12 * SCALE)) random
	evict
	expect_counter backing_pages -eq 0
	put "$CGROUP/memory.max" $((4 * MEG))
	(confined memory private $((8 * SCALE)) random fill check wander)
	put "$CGROUP/memory.max" max
	expect_counter backing_pages -ge 512
	expect_counter backing_read_bytes -le "$MEG"
	check_from_swap
	expect_no_errors
}

test_writeback_stops_at_write_budget() {
	load_backed 16 write_budget=$((150 * PAGE))
	blocks "$DEV" write 0 512 random 1
	mark_disk
	expect_error quota write_back all
	expect_logged write_budget 1
	expect_disk written_bytes -le $((150 * PAGE))
	expect_disk written_bytes -ge $((2 * SEGMENT))
	expect_counter over_budget_bytes -eq 0
	put "$SYS/write_budget" none
	write_back all
	expect_counter backing_pages -eq 512
	blocks "$DEV" check 0 512 random 1
}

test_write_back_ahead_of_pool_max_keeps_to_write_budget() {
	load_backed 32 write_budget="$SEGMENT"
	blocks "$DEV" write 0 6144 random 1
	crowd_pool_max
	eventually expect_counter backing_pages -gt 0
	# This waits for the worker's turn to end.
	expect_error quota write_back all
	expect_counter backing_written_bytes -le "$SEGMENT"
	expect_counter over_budget_bytes -eq 0
}

expect_all_over_budget() {
	expect_counter over_budget_bytes -eq "$(counter backing_written_bytes)"
}

test_writes_needed_for_pool_max_pass_write_budget_and_are_counted() {
	load_backed 16 write_budget=0 pool_max="$MEG"
	blocks "$DEV" write 0 1024 random 1 check 0 1024 random 1
	expect_counter over_budget_bytes -ge $((5 * MEG / 2))
	eventually expect_all_over_budget
	expect_logged 'write_budget' 1
	expect_no_errors
}

# The real limit is over 200 GiB of RAM away.
test_pages_go_to_the_backing_when_the_pool_runs_out_of_handles() {
	format "$DISK" 16
	load_ageless size=0
	put "$HOLD/pool_ids" 64
	add size=$((64 * MEG)) backing="$DISK" policy=fixed
	# Scattered, so that no id comes free without compaction, which needs ids too.
	blocks "$DEV" scatter 0 5120 ramp 1 scatter 0 5120 ramp 2 check 0 5120 ramp 2
	expect_counter backing_pages -ge 1024
	expect_no_errors
	expect_counter pool_target_bytes -le $((8 * MEG))
}

test_padding_on_the_backing_holds_only_zeros() {
	local first

	load_backed 16 dense=off
	# Leaves noise in every buffer, for the short records that follow to expose.
	store_on_backing 0 512 random 1
	for first in 512 576 640 704; do
		store_on_backing "$first" 37 sparse 1
	done
	expect "records" "$(padding "$DISK")" -eq $((512 + 4 * 37))
}

test_over_budget_refuse_makes_the_budget_a_hard_limit() {
	load_backed 16 pool_max="$MEG" write_budget=$((2 * MEG)) over_budget=refuse
	mark_disk
	blocks "$DEV" write-until-refused 0 2048 random 1
	expect_disk written_bytes -le $((2 * MEG))
	expect_disk written_bytes -gt "$MEG"
	expect_counter over_budget_bytes -eq 0
	expect_match "the log" "$(module_log)" '*over_budget=refuse*'
	blocks "$DEV" check 0 512 random 1
	put "$SYS/over_budget" write
	blocks "$DEV" write 0 2048 random 2 check 0 2048 random 2
	expect_counter over_budget_bytes -gt 0
}
