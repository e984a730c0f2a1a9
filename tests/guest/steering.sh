# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 96M --guest-time
# kernel: 6.1 6.12 7 rt kcsan gcov
#
# What the adaptive policy does when the whole guest is short of memory. It goes by
# how long the codecs and the disk take, so these tests run in guest time.

# swap_on_simulated_disk NAME=VALUE...
swap_on_simulated_disk() {
	use_simulated_disk
	swap_with_backing "$DISK" "$@"
}

# Sets $target. It lapses to pool_max soon after the pressure, which is then renewed.
read_target() {
	target=$(counter pool_target_bytes)
	expect "the target" "$target" -lt "$(<"$SYS/pool_max")" && return
	step wander
	return 1
}

test_pages_that_do_not_compress_go_past_the_pool() {
	swap_on_simulated_disk policy=adaptive
	mark_disk
	start_unconfined 100 random
	expect_counter bypassed_pages -ge $(($(ram_bytes) / PAGE / 5))
	expect_disk written_bytes -ge $(($(disk_did writes) * SEGMENT / 2))
	eventually expect_counter raw_pages -le $(($(ram_bytes) / PAGE / 20))
	step check
	expect_no_errors
	stop_program
}

test_target_stays_at_pool_min_or_above() {
	swap_on_simulated_disk policy=adaptive
	put "$SYS/pool_min" 20%
	start_unconfined 100 random
	eventually read_target
	expect "the target" "$target" -ge $(($(<"$SYS/pool_min") - PAGE))
	stop_program
}

test_fixed_policy_sends_nothing_past_the_pool() {
	swap_on_simulated_disk policy=fixed
	start_unconfined 100 random
	expect_counter bypassed_pages -eq 0
	expect_counter raw_pages -ge $(($(ram_bytes) / PAGE / 20))
	stop_program
}

# In the suite's own guest, the kernel leaves too little for the whole of it to fit.
test_program_that_fits_compressed_stays_off_the_disk() { # guest: --mem 128M --guest-time
	swap_on_simulated_disk policy=adaptive
	start_unconfined 100 sparse
	step wander
	eventually read_target
	expect "the target" "$target" -lt $(($(ram_bytes) * 3 / 4))
	expect_counter backing_written_bytes -le $(($(ram_bytes) / 20))
	expect_counter profit_hits -gt "$(counter misses)"
	step check
	stop_program
}

# overflow_with_plan PIN: a program of compressible pages outgrows RAM. Sets $each, the
# bytes written, or about to be, for each page swapped out. Some of those have come back
# since, so the pages that are on the backing now are no measure.
overflow_with_plan() {
	swap_on_simulated_disk policy=adaptive
	put "$HOLD/ccswap0" "$1"
	start_unconfined 100 kin
	expect_counter backing_pages -ge $(($(ram_bytes) / PAGE / 5))
	each=$((($(counter backing_written_bytes) + $(counter compressed_bytes)) / $(counter written_pages)))
	step check
	expect_no_errors
	stop_program
	swapoff "$DEV"
	unload
}

test_pages_reach_the_backing_raw_fast_or_in_groups_as_the_plan_says() {
	local each fast

	overflow_with_plan '0 fast 0 0'
	fast=$each
	expect "bytes for a fast page" "$fast" -lt $((PAGE * 7 / 8))
	overflow_with_plan '0 raw 0 0'
	expect "bytes for a raw page" "$each" -gt $(((fast + PAGE) / 2))
	overflow_with_plan '0 fast 0 8'
	expect "bytes for a page in a group" "$each" -lt $((fast / 2))
}

test_disk_is_timed_before_it_is_needed() {
	swap_on_simulated_disk policy=adaptive
	expect "the time of a read" "$(field "$HOLD/ccswap0" disk_read)" -ge 880000
	expect "the time of a read" "$(field "$HOLD/ccswap0" disk_read)" -le 1300000
}
