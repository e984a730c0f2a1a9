# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Who does the work that writes wait for. Any program may be starved of CPU, by its
# priority or its control group, so none may do that work or queue for its locks.

# expect_only_waiting: the command that was started last sleeps, and not in that work.
expect_only_waiting() {
	local pid=${started_pids[-1]:?}

	expect_match "state of the command" "$(awk '{ print $3 }' "/proc/$pid/stat")" '[SD]' &&
		expect_match "its stack" "$(<"/proc/$pid/stack")" '*\[ccswap\]*' &&
		expect "its frames in the workers' code" \
			"$(grep -E 'ccs_hold_wait|mutex_lock|ccs_mover_run|ccs_pool_compact' "/proc/$pid/stack")" = ''
}

# expect_to_leave_it_to_a_worker POINT FILE VALUE: a write that leads to that point.
expect_to_leave_it_to_a_worker() {
	hold "$1"
	start put "$2" "$3"
	eventually expect_held
	eventually expect_only_waiting
	release
	finish
}

# drop_caches calls the shrinker as reclaim would.
test_reclaim_leaves_recompression_to_a_worker() {
	load_ageless
	blocks "$DEV" write 0 768 kin 1
	hold claimed
	approach_pool_max
	expect_to_leave_it_to_a_worker claimed /proc/sys/vm/drop_caches 2
	expect_counter dense_pages -gt 0
}

test_compact_leaves_it_to_a_worker() {
	load_ageless
	# Too few holes for the pool to mind by itself.
	blocks "$DEV" write 0 8192 ramp 1 discard-odd 0 256
	expect_to_leave_it_to_a_worker evicting "$SYS/compact" 1
}

test_writeback_leaves_it_to_a_worker() {
	load_backed 4
	blocks "$DEV" write 0 64 kin 1
	expect_to_leave_it_to_a_worker claimed "$SYS/writeback" all
	expect_counter backing_pages -eq 64
}

# expect_a_worker_for_each_cpu COMMAND...: which finds many windows to recompress.
expect_a_worker_for_each_cpu() {
	local cpus most=$(($(field /proc/meminfo MemTotal:) * KIB / PAGE / 16384))

	cpus=$(find /sys/devices/system/cpu -maxdepth 1 -name 'cpu[0-9]*' | wc -l)
	blocks "$DEV" write 0 2048 kin 1
	hold claimed
	start "$@"
	eventually expect_held_exactly $((cpus < most ? cpus : most ? most : 1))
	release
	finish
	blocks "$DEV" check 0 2048 kin 1
}

test_densify_uses_every_cpu() {
	load_ageless
	expect_a_worker_for_each_cpu densify
}

test_writeback_uses_every_cpu() {
	load_backed 16
	expect_a_worker_for_each_cpu write_back all
}

test_large_backlog_uses_every_cpu() {
	load_ageless
	expect_a_worker_for_each_cpu put "$SYS/pool_max" "$MEG"
}

test_small_backlog_uses_one_cpu() {
	load_ageless
	blocks "$DEV" write 0 2048 kin 1
	hold claimed
	put "$SYS/pool_max" $((($(counter mem_used_bytes) - 4 * PAGE) * 8 / 7))
	eventually expect_held
	sleep 0.5
	expect_held_exactly 1
}

# From now on no thread can be started, so a workqueue has only its rescuer.
leave_only_rescuers() {
	aim failslab 0 0xffffffffffffffff 1
	inject_only_into kthreadd
	at_exit put /proc/2/make-it-fail 0
	put "$FAULTS/failslab/times" -1
	put "$FAULTS/failslab/probability" 100
	load_test_module busy-workers
	at_exit stop_injecting
}

expect_swap_writes_ended() {
	expect "KiB being written" "$(field /proc/meminfo Writeback:)" -eq 0
}

test_swap_writes_end_while_the_only_worker_is_busy() { # kernel: debug gcov
	use_classic_lru
	load_ageless
	swap_on "$DEV"
	start_program private 3 kin
	step pageout
	leave_only_rescuers
	hold claimed
	approach_pool_max
	eventually expect_held
	# The new limit holds at once, but the rest of a change waits for the worker.
	start put "$SYS/pool_max" none
	eventually expect_waiting
	step fill
	step pageout
	eventually expect_swap_writes_ended
	expect_held
	release
	finish
}

# acquisitions LOCK: of its class, since the statistics were cleared.
acquisitions() {
	awk -v lock="$1:" '$1 == lock { count += $(NF - 4) } END { print count + 0 }' /proc/lock_stat
}

go_out_and_back() {
	evict
	write_back 1M
	check_from_swap
}

# The rest are striped by slot or by size, or belong to one CPU.
test_no_lock_of_the_whole_device_is_taken_for_every_page() { # kernel: debug
	local lock

	load_backed_swap
	start_program private 16 mixed
	# Only classes in use are cleared. One whose lock is first taken later may be given
	# the place of an unloaded module's class, and its counts.
	go_out_and_back
	step fill
	put /proc/lock_stat 0
	go_out_and_back
	# shellcheck disable=SC2154 # start_program sets it
	expect "the table's locks" "$(acquisitions '&table->stripes[i].lock')" -ge $((2 * program_pages))
	for lock in {ages,workers,space,park,buffer,idle,planner,dense}-\>lock 'cp->survivors.lock'; do
		expect "$lock" "$(acquisitions "&$lock")" -lt "$program_pages"
	done
}
