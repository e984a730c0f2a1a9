# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 320M
# kernel: 6.1 6.12 7 debug kcsan gcov
#
# Huge pages, on the kernels with CONFIG_THP_SWAP. They have a guest of their own,
# since other tests leave its RAM too fragmented to make any.

test_huge_pages_swap_whole() {
	local policy=/sys/kernel/mm/transparent_hugepage/enabled before

	load_as_swap
	put /proc/sys/vm/drop_caches 3
	put /proc/sys/vm/compact_memory 1
	at_exit put /proc/sys/vm/min_free_kbytes "$(</proc/sys/vm/min_free_kbytes)"
	at_exit put "$policy" never
	put "$policy" madvise
	before=$(vmstat thp_swpout)
	start_program huge $((16 * SCALE)) mixed
	evict
	expect "huge pages swapped out" $(($(vmstat thp_swpout) - before)) -gt 0
	check_from_swap
	evict
	check_from_swap
	expect_no_failures
}
