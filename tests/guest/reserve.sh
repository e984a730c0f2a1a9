# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 192M --guest-time
# kernel: 6.1 6.12 7
#
# The kernel's reserve of free pages, which swapping out may draw on.

# With dense on, the idle thread would allocate, and so end the wait by luck.
test_programs_do_not_wait_for_a_kswapd_that_rests() {
	load_as_swap dense=off
	at_exit put /proc/sys/vm/min_free_kbytes "$(</proc/sys/vm/min_free_kbytes)"
	put /proc/sys/vm/min_free_kbytes 4096
	start_program private 32 mixed
	# This calls the shrinker, as any shortage of memory does.
	put /proc/sys/vm/drop_caches 2
	load_test_module drain-reserve
	tell check
}
