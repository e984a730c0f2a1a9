# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 96M --disk 1G
#
# What the adaptive policy does when the whole guest is short of memory.

# start_unconfined PERCENT-OF-RAM PATTERN: a filled program that waits for steps.
start_unconfined() {
	# shellcheck disable=SC2034 # step talks to it
	coproc PROGRAM { expendable memory private "$(ram_mib "$1")" "$2"; }
	step fill
}

# load_steered [POLICY]
load_steered() {
	mkswap "$EXTRA_DISK" >/dev/null
	load_codecs
	load backing="$EXTRA_DISK" policy="${1:-adaptive}"
	swap_on "$DEV"
}

test_pages_that_do_not_compress_go_past_the_pool() {
	# shellcheck disable=SC2034 # the disk that mark_disk and expect_disk watch
	local DISK=$EXTRA_DISK

	load_steered
	mark_disk
	start_unconfined 100 random
	expect_counter bypassed_pages -ge $(($(ram_bytes) / PAGE / 5))
	expect_disk written_bytes -ge $(($(disk_did writes) * SEGMENT / 2))
	eventually expect_counter raw_pages -le $(($(ram_bytes) / PAGE / 20))
	step check
	expect_no_errors
}

test_target_stays_at_pool_min_or_above() {
	load_steered
	put "$SYS/pool_min" 20%
	start_unconfined 100 random
	expect_counter pool_target_bytes -ge $(($(<"$SYS/pool_min") - PAGE))
	expect_counter pool_target_bytes -lt "$(<"$SYS/pool_max")"
}

test_fixed_policy_sends_nothing_past_the_pool() {
	load_steered fixed
	start_unconfined 100 random
	expect_counter bypassed_pages -eq 0
	expect_counter raw_pages -ge $(($(ram_bytes) / PAGE / 20))
}

test_program_that_fits_compressed_stays_off_the_disk() {
	load_steered
	start_unconfined 100 sparse
	step wander
	expect_counter pool_target_bytes -lt $(($(ram_bytes) * 3 / 4))
	# Half of what it compresses to. More leaves when a busy host makes the codecs seem slow.
	expect_counter backing_written_bytes -le $(($(ram_bytes) / 8))
	expect_counter profit_hits -gt "$(counter misses)"
	step check
}
