# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The memory that the pool takes, and gives back.

test_mem_used_agrees_with_the_fall_in_free_memory() {
	local before fall

	load size=$((128 * MEG))
	before=$(kernel_bytes)
	blocks "$DEV" write 0 8192 mixed 1 write 8192 4096 ramp 1
	fall=$(($(kernel_bytes) - before))
	expect_counter mem_used_bytes -ge $((fall - MEG))
	expect_counter mem_used_bytes -le $((fall + MEG))
	expect_overhead "$PACKED"
}

# expect_fixed_bytes_since KERNEL-BYTES: within a quarter, the module's code aside.
expect_fixed_bytes_since() {
	local taken=$(($(kernel_bytes) - $1 - $(</sys/module/ccswap/coresize))) told=0 file

	for file in /sys/block/ccswap*/ccswap/stats/fixed_bytes; do
		told=$((told + $(<"$file")))
	done
	expect "fixed_bytes" "$told" -ge $((taken * 3 / 4)) &&
		expect "fixed_bytes" "$told" -le $((taken * 5 / 4))
}

test_fixed_bytes_agree_with_what_empty_devices_take() { # kernel: 6.1 6.12 7 arm64 i386
	local before

	format "$DISK" 16
	load_codecs
	before=$(kernel_bytes)
	load size=1G
	eventually expect_fixed_bytes_since "$before"
	add backing="$DISK" compressor=zstd dense=zstd:19
	eventually expect_fixed_bytes_since "$before"
	expect_counter mem_used_bytes -eq 0
}

test_table_bytes_are_all_that_pages_on_the_backing_take() {
	load_backed 16
	store_on_backing 0 2048 kin 1
	expect_counter table_bytes -ge $((2048 * 8))
	expect_counter table_bytes -eq "$(counter mem_used_bytes)"
}

test_empty_terabyte_device_is_small() {
	local before

	load size=0
	before=$(kernel_bytes)
	add size=1T
	expect "bytes taken" $(($(kernel_bytes) - before)) -le $((8 * MIB))
}

test_pool_compacts_by_itself() {
	load size=$((32 * MEG))
	blocks "$DEV" write 0 4096 ramp 1 discard-odd 0 4096
	eventually expect_overhead 20
	blocks "$DEV" check-even 0 4096 ramp 1
}

test_compact_gives_back_the_slack_before_it_returns() {
	load size=$((32 * MEG))
	# Too few holes for the pool to mind by itself.
	blocks "$DEV" write 0 8192 ramp 1 discard-odd 0 2048
	put "$SYS/compact" 1
	expect_overhead "$PACKED"
	blocks "$DEV" check-even 0 2048 ramp 1 check 2048 6144 ramp 1
}

test_pool_max_fails_writes_and_keeps_old_contents() {
	load size=$((64 * MEG)) pool_max=$((4 * MEG))
	blocks "$DEV" write 0 512 sparse 1 write-until-refused 512 8192 random 1 \
		overwrite-until-refused 0 256 random 2 check 256 256 sparse 1
	expect_counter mem_used_bytes -le $((4 * MEG + OPEN_CELLS))
	expect_counter mem_used_bytes -ge $((4 * MEG - OPEN_CELLS))
	expect_counter failed_writes -ge 2
	expect_counter failed_reads -eq 0
}

test_writes_refused_at_pool_max_are_counted_and_logged_sparingly() {
	local steps=() before

	load size=$((64 * MEG)) pool_max="$MEG"
	clear_log
	blocks "$DEV" write-until-refused 0 1024 random 1
	before=$(counter failed_writes)
	for _ in {1..200}; do
		steps+=(write-until-refused 2048 1 random 1)
	done
	blocks "$DEV" "${steps[@]}"
	expect_counter failed_writes -eq $((before + 200))
	expect_match "the log" "$(module_log)" '*pool_max*'
	expect "lines from the module" "$(module_log | wc -l)" -le 10
	expect "lines logged" "$(dmesg | wc -l)" -le 50
}

test_pool_that_runs_out_of_handles_says_so_and_keeps_its_contents() {
	load size=0
	put "$HOLD/pool_ids" 64
	add size=$((64 * MEG))
	blocks "$DEV" write 0 64 kin 1 write-until-refused 64 8192 ramp 1 check 0 64 kin 1
	expect_match "the log" "$(module_log)" '*as large as one can be*'
}

test_raising_pool_max_lets_writes_through_again() {
	load size=$((64 * MEG)) pool_max=$((2 * MEG))
	blocks "$DEV" write-until-refused 0 1024 random 1
	put "$SYS/pool_max" $((8 * MEG))
	blocks "$DEV" write 0 1024 random 1 write-until-refused 1024 2048 random 1
	put "$SYS/pool_max" none
	blocks "$DEV" write 1024 2048 random 1 check 0 3072 random 1
}

test_lowering_pool_max_loses_nothing() {
	load size=$((64 * MEG))
	blocks "$DEV" write 0 1024 random 1
	put "$SYS/pool_max" "$MEG"
	blocks "$DEV" write-until-refused 1024 128 random 1 check 0 1024 random 1
}

test_slack_is_compacted_before_pool_max_fails_a_write() {
	load size=$((64 * MEG))
	blocks "$DEV" write 0 7168 ramp 1
	put "$SYS/pool_max" "$(counter mem_used_bytes)"
	# Over 1.5 MiB of small holes, which are the only room for another 1 MiB.
	blocks "$DEV" discard-odd 0 1536 write 8192 256 random 1 \
		check-even 0 1536 ramp 1 check 1536 5632 ramp 1 check 8192 256 random 1
	expect_no_failures
}

# While RAM is full the kernel may have to start a worker, and can get its stack only by
# killing something. The idle program is there to be that, in place of the test's shell.
test_write_that_finds_no_memory_fails_cleanly() {
	load size=1G
	start_program private 6 zero
	blocks "$DEV" write 0 4096 sparse 1 write-until-refused 4096 200000 random 1 \
		overwrite-until-refused 0 3840 random 2 check 3840 256 sparse 1 \
		discard 0 $((GIB / PAGE))
	expect_counter failed_writes -gt 0
	expect_empty
	blocks "$DEV" write 0 256 random 3 check 0 256 random 3
}

load_use_and_unload() {
	load size=1T
	add size=$((16 * MEG))
	blocks "$DEV" write 0 256 mixed 1 write 1000000 64 ramp 1
	blocks /dev/ccswap1 write 0 64 mixed 1
	rmmod ccswap
}

# KASAN holds freed memory back, so on its kernel it is kmemleak that looks for leaks.
test_unloading_gives_back_all_memory() { # kernel: 6.1 6.12 7 rt kcsan gcov arm64 i386
	local before round

	load_codecs
	load_use_and_unload
	before=$(kernel_bytes)
	for ((round = 0; round < 12; round++)); do
		load_use_and_unload
	done
	eventually expect_kernel_growth "$before" $((MEG / 2))
}

# expect_kernel_growth SINCE AT-MOST: RCU frees some of it later.
expect_kernel_growth() {
	expect "bytes not given back" $(($(kernel_bytes) - $1)) -le "$2"
}
