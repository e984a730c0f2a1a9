# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 192M --guest-time
# kernel: 6.1 6.12 7
#
# The kernel's reserve of free pages, which swapping out may draw on.

# With dense on, the idle thread would allocate, and so end the wait by luck.
drain_reserve() {
	# The reserve is watched for three seconds after a shortage. While an idle guest waits
	# for a file from the host, its clock leaps from timer to timer, and may pass them.
	cp "$TEST_MODULES/drain-reserve.ko" /run/bin
	load_as_swap dense=off
	at_exit put /proc/sys/vm/min_free_kbytes "$(</proc/sys/vm/min_free_kbytes)"
	put /proc/sys/vm/min_free_kbytes 4096
	start_program private 32 mixed
	# This calls the shrinker, as any shortage of memory does.
	put /proc/sys/vm/drop_caches 2
	TEST_MODULES=/run/bin load_test_module drain-reserve "$@"
	step check
}

test_programs_do_not_wait_for_a_kswapd_that_rests() {
	drain_reserve
}

# In a guest of its own, where no earlier test has left pages in ZONE_DMA.
test_zone_with_nothing_to_reclaim_does_not_hide_a_shortage() { # guest: --mem 200M --guest-time
	drain_reserve spare_dma=1
}
