# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# kernel: debug kcsan gcov
#
# Allocations fail, and nothing that was stored is lost.

test_write_that_gets_no_page_keeps_the_old_contents() {
	load_ageless
	blocks "$DEV" write 0 64 sparse 1 write 64 64 kin 1
	densify
	inject fail_page_alloc 100
	blocks "$DEV" overwrite-until-refused 0 64 random 2 check 64 64 kin 1
	expect_counter failed_writes -eq 1
	expect_match "the log" "$(module_log)" '*out of memory*'
	stop_injecting
	blocks "$DEV" write 0 64 random 2 check 0 64 random 2 discard 0 128
	eventually expect_empty
}

test_write_that_gets_no_page_table_leaves_nothing() {
	load_ageless
	inject failslab 100
	inject fail_page_alloc 100
	blocks "$DEV" write-until-refused 8192 1 sparse 1 check 8192 1 zero 0
	expect_counter failed_writes -eq 1
	stop_injecting
	expect_empty
}

test_writes_outlast_passing_failures() {
	load_ageless
	inject failslab 20
	inject fail_page_alloc 5
	# A round needs only some twenty slabs, which may all be granted.
	for _ in {1..10}; do
		blocks "$DEV" discard 0 1024 write 0 1024 ramp 1 check 0 1024 ramp 1
		! expect_injected failslab 1 2>/dev/null || break
	done
	expect_injected failslab 1
	expect_injected fail_page_alloc 1
	expect_no_failures
}

test_group_that_cannot_be_stored_is_made_again_later() {
	load_ageless
	# The other CPU has no room in hand, and so has to allocate.
	taskset 1 blocks "$DEV" write 0 64 kin 1
	hold encoded
	start taskset 2 sh -c "echo 1 >$SYS/densify"
	eventually expect_held
	# densify gives up in the end, so the failures have to end by themselves.
	inject fail_page_alloc 100 6
	release
	finish
	expect_injected fail_page_alloc 6
	expect_pages 0 0 0 64
	blocks "$DEV" check 0 64 kin 1
	expect_no_failures
}

test_thread_that_gets_no_memory_tries_again() {
	load_ageless
	blocks "$DEV" write 0 64 kin 1
	inject failslab 100
	expect_error 'memory' densify
	# Changing a setting takes memory too.
	inject_only_into ccswap0-dense
	put "$SYS/dense_after" 0
	eventually expect_injected failslab 3
	blocks "$DEV" check 0 64 kin 1
	stop_injecting
	eventually expect_pages 0 0 0 64
}

test_compaction_that_gets_no_memory_loses_nothing() {
	load_ageless
	taskset 1 blocks "$DEV" write 0 1024 ramp 1
	inject fail_page_alloc 100
	blocks "$DEV" discard-odd 0 1024
	# Whether it needs memory at all is up to the allocator.
	taskset 2 sh -c "echo 1 >$SYS/compact" || true
	blocks "$DEV" check-even 0 1024 ramp 1
	stop_injecting
	put "$SYS/compact" 1
	expect_overhead "$PACKED"
	blocks "$DEV" check-even 0 1024 ramp 1
}

test_device_agrees_with_the_model_while_allocations_fail() {
	load_codecs
	load size=4M
	inject failslab 15
	inject fail_page_alloc 10
	model "$DEV" "$SYS" 3 250 short-of-memory
	expect_injected failslab 10
	expect_injected fail_page_alloc 10
}

test_device_with_a_backing_agrees_with_the_model_while_allocations_fail() {
	load_backed 4 size=4M dense_after=120
	inject failslab 15
	inject fail_page_alloc 10
	model "$DEV" "$SYS" 5 250 short-of-memory
	expect_injected failslab 10
	expect_injected fail_page_alloc 10
}

test_a_cache_that_gets_no_memory_only_caches_less() {
	blocks "$DISK" write 0 1024 mixed 1
	load_cache
	inject failslab 20
	inject fail_page_alloc 2
	blocks "$DEV" check 0 1024 mixed 1 write 0 512 mixed 2 check 0 512 mixed 2
	expect_injected failslab 1
	expect_injected fail_page_alloc 1
	expect_counter bypassed_pages -gt 0
	expect_no_errors
}

# In hundredths of a second.
idle_time() {
	awk '$1 == "cpu" { print $5 + $6 }' /proc/stat
}

# Reclaim then has two bios in all, and waits for one of them before each write.
test_swapping_does_not_wait_when_no_bio_can_be_allocated() { # guest: --guest-time
	local address idle

	use_classic_lru
	load_as_swap
	start_program private 8 sparse
	read -r address _ < <(grep ' mempool_alloc_slab$' /proc/kallsyms)
	inject_under "0x$address" 64 failslab 100
	idle=$(idle_time)
	evict
	expect "time spent waiting" $(($(idle_time) - idle)) -le 100
	expect_injected failslab 1024
	stop_injecting
	check_from_swap
}
