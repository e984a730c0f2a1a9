# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# kernel: debug gcov
#
# Every allocation of an operation fails in turn, whichever task makes it.

# with_fault COMMAND...: runs it with the round's allocation set to fail.
with_fault() {
	local status=0

	arm "$fault" "$nth"
	"$@" 2>/run/complaint || status=$?
	stop_injecting
	((status == 0)) || has_fired "$fault" || fail "$*: failed by itself: $(</run/complaint)"
	return "$status"
}

# each_allocation LEAST ROUND...: repeats ROUND until its with_fault has had every
# allocation fail, which must be at least LEAST. A round leaves nothing behind.
each_allocation() {
	local failures=0 fault nth before

	aim_at_modules
	for fault in failslab fail_page_alloc; do
		for ((nth = 1; ; nth++)); do
			"${@:2}"
			# kmemleak does not see whole pages. The first round has warmed the caches.
			: "${before:=$(kernel_bytes)}"
			has_fired "$fault" || break
		done
		failures=$((failures + nth - 1))
	done
	# KASAN holds freed memory back, and keeps a stack for each way to fail.
	[[ $KERNEL = debug ]] || eventually expect_kernel_bytes -le $((before + MIB))
	use_up_failslab
	expect "allocations that failed" "$failures" -ge "$1"
	put /dev/kmsg "<4>$failures allocations failed in turn"
}

expect_kernel_bytes() {
	expect "the kernel's memory" "$(kernel_bytes)" "$@"
}

expect_working_device() {
	blocks "$DEV" write 0 4 sparse 1 check 0 4 sparse 1
	expect_counter failed_writes -eq 0
}

# load_round SIZE. Busybox's insmod would try again, and succeed.
load_round() {
	if with_fault host load size="$1"; then
		[[ $1 != 0 ]] || add size=4M
		expect_working_device
		unload
	else
		refusals=$((refusals + 1))
	fi
	[[ ! -e $CONTROL && ! -e $SYS ]] || fail "allocation $nth: expected nothing to be left"
}

# Under KASAN a load takes many seconds, so there the device is left to the next test.
test_load_succeeds_whole_or_leaves_nothing() {
	local refusals=0

	load_codecs
	if [[ $KERNEL = debug ]]; then
		each_allocation 5 load_round 0
	else
		each_allocation 100 load_round 4M
	fi
	expect "loads that failed" "$refusals" -gt 0
}

# A disk that was not let go would fail the last round.
add_round() {
	if with_fault add "$@"; then
		expect_working_device
		remove 0
	fi
	[[ ! -e ${SYS%/*} ]] || fail "allocation $nth: expected no device"
}

test_backed_device_is_added_whole_or_not_at_all() {
	format "$DISK" 4
	load size=0
	each_allocation 400 add_round backing="$DISK"
}

attach_round() {
	if with_fault put "$SYS/backing" "$1"; then
		store_on_backing 0 64 random "$nth"
		put "$SYS/backing" none
		blocks "$DEV" check 0 64 random "$nth"
	fi
	expect_setting backing none
}

test_swap_file_is_attached_whole_or_not_at_all() {
	make_swap_file
	load_ageless
	each_allocation 300 attach_round "$SWAP_FILE"
}

test_cache_is_added_whole_or_not_at_all() {
	wipe "$DISK"
	load size=0
	each_allocation 50 add_round mode=cache backing="$DISK" dense=off
}

# setting_round NAME OLD NEW. A codec's memory is allocated once in a module's life.
setting_round() {
	load size=1M dense=off compressor=wk
	if with_fault put "$SYS/$1" "$3"; then
		expect_setting "$1" "$3"
	else
		expect_setting "$1" "$2"
	fi
	expect_working_device
	unload
}

test_setting_changes_or_stays_as_it_was() {
	load_codecs
	each_allocation 10 setting_round dense off zstd:1
	unload
	each_allocation 3 setting_round compressor wk lz4
}

cpu_round() {
	put "$CPU1" 0
	with_fault put "$CPU1" 1 || put "$CPU1" 1
	taskset 2 blocks "$DEV" write 0 4 sparse "$nth" check 0 4 sparse "$nth"
}

test_cpu_comes_online_able_to_work_or_not_at_all() {
	load size=1M
	at_exit put "$CPU1" 1
	each_allocation 10 cpu_round
}

# check_and_empty FIRST COUNT PATTERN
check_and_empty() {
	blocks "$DEV" check "$@" 1 discard 0 "$(disk_pages "$DEV")"
	eventually expect_all_empty
	expect_no_errors
}

# Across two leaves of the page table, in compressed and raw pages.
write_round() {
	with_fault blocks "$DEV" write 500 24 ramp 1
	check_and_empty 500 24 ramp
}

test_write_outlasts_any_one_failure() {
	load_ageless size=4M
	each_allocation 10 write_round
}

densify_round() {
	taskset 1 blocks "$DEV" write 0 32 kin 1
	with_fault taskset 2 sh -c "echo 1 >$SYS/densify" || densify
	expect_pages 0 0 0 32
	check_and_empty 0 32 kin
}

# The movers were allocated with the setting. That leaves a list of jobs, and the groups' pages.
test_densify_outlasts_any_one_failure() {
	load_ageless size=4M
	each_allocation 5 densify_round
}

grow_cold() {
	put "$SYS/dense_after" 0 || put "$SYS/dense_after" 0
	eventually expect_pages 0 0 0 32
}

thread_round() {
	blocks "$DEV" write 0 32 kin 1
	with_fault grow_cold
	put "$SYS/dense_after" "$YEAR"
	check_and_empty 0 32 kin
}

test_thread_makes_cold_pages_dense_in_the_end() {
	load_ageless size=4M
	each_allocation 10 thread_round
}

compact_round() {
	blocks "$DEV" write 200 96 ramp 1 discard-odd 200 96
	with_fault put "$SYS/compact" 1 || true
	blocks "$DEV" check-even 200 96 ramp 1
	check_and_empty 200 1 ramp
}

test_compaction_outlasts_any_one_failure() {
	load_ageless size=4M
	each_allocation 0 compact_round
}

# Writes park, the urgent mover runs, and the worker writes to the backing.
crowded_round() {
	with_fault blocks "$DEV" write 0 64 kin 1 write 64 96 random 1
	expect_counter backing_pages -gt 0
	blocks "$DEV" check 0 64 kin 1
	check_and_empty 64 96 random
}

test_write_to_a_full_pool_outlasts_any_one_failure() {
	load_backed 4 size=4M pool_max=384K
	each_allocation 100 crowded_round
}

# Each write-back opens a segment, so the fourteenth has to clean.
cleaning_round() {
	local page

	for ((page = 0; page < 26; page += 2)); do
		store_on_backing "$page" 2 sparse 1
	done
	blocks "$DEV" write 26 2 sparse 1
	mark_disk
	with_fault write_back all || write_back all
	expect_disk reads -ge 1
	expect_counter backing_pages -eq 28
	check_and_empty 0 28 sparse
}

test_cleaning_outlasts_any_one_failure() {
	load_backed 4 size=4M
	each_allocation 1 cleaning_round
}

swap_round() {
	step fill
	with_fault evict
	step check
	expect_counter failed_reads -eq 0
}

# How many there are depends on what the round before has left in the pool.
test_swapping_outlasts_any_one_failure() {
	load_as_swap
	start_program private 2 sparse
	each_allocation 3 swap_round
}

fill_round() {
	with_fault blocks "$DEV" check 500 24 ramp 1 check 500 24 ramp 1
	write_back all
	eventually expect_counter stored_bytes -eq 0
	expect_no_errors
}

test_cache_returns_the_disk_whatever_fails() {
	blocks "$DISK" write 500 24 ramp 1
	load_cache
	each_allocation 30 fill_round
}
