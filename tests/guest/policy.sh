# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The policy's settings and its hit history. steering.sh has what it does with them.

history_hits() {
	awk '{ hits += $2 } END { print hits }' "$SYS/stats/hit_history"
}

# The hits at depths up to BYTES.
history_hits_within() {
	awk -v bytes="$1" '$1 <= bytes { hits += $2 } END { print hits + 0 }' "$SYS/stats/hit_history"
}

wanted_reads() {
	echo $(($(counter expense_hits) + $(counter profit_hits) + $(counter misses)))
}

test_policy_can_change_and_aims_no_lower_than_a_hundredth() {
	load size=8M
	expect_setting policy adaptive
	expect_setting pool_min $(($(ram_bytes) / 100))
	put "$SYS/policy" Fixed
	expect_setting policy fixed
	put "$SYS/pool_max" 16M
	expect_counter pool_target_bytes -eq $((16 * MIB))
}

test_pool_min_and_pool_max_cannot_cross() {
	load size=8M pool_min=2M pool_max=4M
	expect_refusal pool_min=$((8 * MIB)) add pool_min=8M pool_max=4M
	expect_refusal pool_min=$((5 * MIB)) put "$SYS/pool_min" 5M
	expect_refusal "pool_max=$MIB" put "$SYS/pool_max" 1M
	expect_refusal pool_min=101% put "$SYS/pool_min" 101%
	expect_setting pool_min $((2 * MIB))
	expect_setting pool_max $((4 * MIB))
}

test_default_pool_min_gives_way_to_a_small_pool_max() {
	load size=8M pool_max=64K
	expect_setting pool_min $((64 * KIB))
}

test_young_pages_are_expense_old_ones_profit_and_the_backing_s_misses() {
	load_backed 16 size=64M
	blocks "$DEV" write 0 256 sparse 1
	write_back all
	blocks "$DEV" write 256 12288 sparse 1

	blocks "$DEV" check $((256 + 12288 - 256)) 256 sparse 1
	expect_counter expense_hits -eq 256
	expect "hits near the top" "$(history_hits_within $((16 * MIB)))" -eq 256
	blocks "$DEV" check 256 512 sparse 1
	expect_counter profit_hits -eq 512
	blocks "$DEV" check 0 128 sparse 1 check 15000 100 zero 0
	expect_counter misses -eq 128
	expect "reads that were wanted" "$(wanted_reads)" -eq 896
	expect "hits near the top" "$(history_hits_within $((16 * MIB)))" -le 256
	expect "hits in the history" "$(history_hits)" -ge 448
}

test_history_forgets_as_pages_pass() {
	load size=8M
	blocks "$DEV" write 0 1024 sparse 1 check 0 1024 sparse 1
	expect "hits in the history" "$(history_hits)" -eq 1024
	for ((i = 0; i < $(ram_bytes) * 3 / 4 / (8 * MIB); i++)); do
		blocks "$DEV" write 0 2048 almost-same "$i"
	done
	expect "hits in the history" "$(history_hits)" -le 512
	expect "reads that were wanted" "$(wanted_reads)" -eq 1024
}

test_pages_that_are_only_read_ahead_are_no_hits() {
	local before

	load_as_swap
	start_program private 8 sparse
	evict
	before=$(vmstat pswpin)
	step willneed
	expect "pages read ahead" $(($(vmstat pswpin) - before)) -ge $((4 * MIB / PAGE))
	expect "reads that were wanted" "$(wanted_reads)" -le 64
	step check
	evict
	step check
	expect "reads that were wanted" "$(wanted_reads)" -ge $((4 * MIB / PAGE))
}

test_lowering_pool_max_drains_the_pool_and_loses_nothing() {
	load_backed 32 size=16M
	blocks "$DEV" write 0 2048 random 1
	put "$SYS/pool_max" 2M
	eventually expect_counter mem_used_bytes -le $((2 * MIB))
	blocks "$DEV" check 0 2048 random 1
}
