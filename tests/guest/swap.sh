# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Programs swap to it, and find every page as they left it.

# expect_swapped_out SINCE MIB
expect_swapped_out() {
	expect "pages swapped out" $(($(vmstat pswpout) - $1)) -ge $(($2 * MIB / PAGE))
}

# Also the case of RAM being full while swap is not: no write may fail.
test_program_twice_the_size_of_ram_finds_every_page() {
	local before

	swap_on_defaults
	before=$(vmstat pswpout)
	(expendable memory private "$(ram_mib 200)" mixed fill check)
	expect_swapped_out "$before" "$(ram_mib 100)"
	expect_no_failures
}

test_several_programs_swap_at_once() {
	local before pids=() pid

	load_as_swap
	before=$(vmstat pswpout)
	for _ in 1 2 3 4; do
		{
			echo fill
			# None may finish before the others have filled RAM.
			eventually expect_swapped_out "$before" "$(ram_mib 10)"
			echo wander check
		} | expendable memory private "$(ram_mib 30)" mixed >/dev/null &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do
		wait "$pid"
	done
	expect_swapped_out "$before" "$(ram_mib 10)"
	expect_no_failures
}

test_willneed_over_more_than_ram_kills_nothing() {
	load_codecs
	load_as_swap
	start_program private "$(ram_mib 120)" sparse
	expect_counter stored_bytes -ge $(($(ram_bytes) / 5))
	step willneed
	step check
	stop_program
	expect_no_failures
}

test_shared_memory_swaps() {
	load_as_swap
	start_program shared 8 mixed
	evict
	check_from_swap
	evict
	step wander
	evict
	step check-in-child
	stop_program
	expect_no_failures
}

test_child_reading_swapped_pages_leaves_them_for_its_parent() {
	load_as_swap
	start_program private 8 mixed
	evict
	step check-in-child
	evict
	check_from_swap
}

test_pool_empties_when_the_program_exits() {
	load_as_swap
	start_program private 16 ramp
	evict
	expect_counter mem_used_bytes -ge $((7 * MIB))
	stop_program
	# The swap header stays, and older kernels hold a batch of freed slots for each CPU.
	eventually expect_counter stored_bytes -le $(((1 + 2 * 64) * PAGE))
	eventually expect_counter mem_used_bytes -le "$MEG"
}

test_swapoff_returns_every_page_and_empties_the_pool() {
	load_as_swap
	start_program private 16 mixed
	evict
	swapoff "$DEV"
	step check
	expect_counter stored_bytes -eq "$PAGE"
	eventually expect_counter mem_used_bytes -le $((MEG / 2))
	blocks "$DEV" discard 0 1
	expect_empty
}

test_swap_with_discard_keeps_every_page() {
	load size=64M
	mkswap "$DEV"
	host swapon --discard "$DEV"
	put "$CGROUP/memory.max" 8M
	(confined memory private 16 mixed fill wander fill check)
	expect_no_failures
}

test_pages_refused_at_pool_max_stay_with_the_program() {
	load_as_swap pool_max=2M
	start_program private 8 random
	put "$CGROUP/memory.reclaim" 8M 2>/dev/null || true
	expect_counter failed_writes -gt 0
	step check
	put "$SYS/pool_max" none
	evict
	check_from_swap
}

test_endless_incompressible_program_is_killed() {
	local before

	swap_on_defaults
	before=$(vmstat pswpout)
	expect_killed expendable memory private 2048 random fill
	# Pages in CMA have nowhere to go, and reclaim tries them round after round before it kills.
	! grep -q '^CmaTotal: *[1-9]' /proc/meminfo || before=$((before + $(counter failed_writes)))
	# No more writes, failed ones included, than would fill a disk the size of RAM.
	expect "pages swapped out" $(($(vmstat pswpout) - before)) -le $(($(ram_bytes) / PAGE))
	start_program private 8 mixed
	evict
	check_from_swap
}

# The small programs go first, and each frees too little.
test_killed_program_gets_time_to_give_up_its_pages_before_another_is_killed() {
	local gaps

	swap_on_defaults
	clear_log
	for _ in 1 2 3 4; do
		expendable sleep 900 &
	done
	expect_killed eval 'put /proc/self/oom_score_adj 500; exec memory private 2048 random fill'
	wait
	mapfile -t gaps < <(dmesg | awk -F '[][]' '/Killed process/ {
		if (last) print int(1000 * ($2 - last)); last = $2 }' | sort -n)
	expect "kills after the first" "${#gaps[@]}" -eq 4
	expect "fewest milliseconds between two" "${gaps[0]}" -ge 400
}

# Only a discard behind the kernel's back can empty a slot that is in use.
test_swapping_in_an_empty_slot_is_a_bus_error_and_no_page_of_zeros() {
	local status=0

	load size=32M
	swap_on "$DEV"
	start_program private 4 sparse
	evict
	blocks "$DEV" discard 1 $((32 * MIB / PAGE - 1))
	begin_step check
	wait "${program_pid:?}" || status=$?
	expect "exit status" "$status" -eq $((128 + $(kill -l BUS)))
	expect_counter failed_reads -gt 0
	expect_match "the log" "$(module_log)" '*holds nothing*'
	blocks "$DEV" check 1 64 zero 0
}

# A udev rule may give every disk one.
test_swap_works_under_each_io_scheduler() { # kernel: 6.1 6.12 7 rt
	local scheduler

	modprobe -a bfq kyber-iosched
	load_backed_swap pool_max=1M
	start_program private 6 ramp
	for scheduler in mq-deadline bfq kyber; do
		put /sys/block/ccswap0/queue/scheduler "$scheduler"
		evict
		step wander
		evict
		check_from_swap
	done
	expect_counter backing_read_bytes -gt 0
	expect_no_errors
}

test_swap_writes_are_not_throttled() { # kernel: 6.1 6.12 7 rt
	local queue=/sys/block/ccswap0/queue

	load size=1M
	test -e "$queue/wbt_lat_usec"
	# The file cannot be read if the queue has never had throttling.
	expect "wbt_lat_usec" "$(cat "$queue/wbt_lat_usec" 2>/dev/null || echo 0)" -eq 0
	put "$queue/scheduler" mq-deadline
	put "$queue/scheduler" none
	expect "wbt_lat_usec" "$(cat "$queue/wbt_lat_usec" 2>/dev/null || echo 0)" -eq 0
}
