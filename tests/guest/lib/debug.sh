# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What only the kernels built here can do: inject failures, find leaks, count lines.

FAULTS=/sys/kernel/debug
FAULT_BUDGET=1000000000

# scaled COUNT: fewer rounds where each takes many times as long.
scaled() {
	if [[ $KERNEL = debug || $KERNEL = kcsan ]]; then
		echo $((($1 + 3) / 4))
	else
		echo "$1"
	fi
}

# inject failslab|fail_page_alloc PERCENT: into allocations that the module makes.
inject() {
	local dir=$FAULTS/$1 size address

	read -r _ size _ _ _ address _ < <(grep '^ccswap ' /proc/modules)
	put "$dir/require-start" "$address"
	put "$dir/require-end" "$(printf '%#x' $((address + size)))"
	put "$dir/verbose" 0
	put "$dir/times" "$FAULT_BUDGET"
	put "$dir/ignore-gfp-wait" N
	if [[ $1 = fail_page_alloc ]]; then
		put "$dir/ignore-gfp-highmem" N
		put "$dir/min-order" 0
	fi
	at_exit stop_injecting
	put "$dir/probability" "$2"
}

stop_injecting() {
	put "$FAULTS/failslab/probability" 0
	put "$FAULTS/fail_page_alloc/probability" 0
}

# expect_injected failslab|fail_page_alloc AT-LEAST
expect_injected() {
	expect "failures from $1" $((FAULT_BUDGET - $(<"$FAULTS/$1/times"))) -ge "$2"
}

# Ends every boot of the debug kernel.
test_nothing_was_leaked() {
	local kmemleak=/sys/kernel/debug/kmemleak

	# It reports only what is five seconds old, and unchanged between two scans.
	put "$kmemleak" scan
	sleep 5
	put "$kmemleak" scan
	# The module is gone by now, so its frames are bare addresses.
	expect "leaks" "$(awk '/^unreferenced/ { if (ours) print leak; leak = ours = "" }
		/ccswap|0xffffffff[a-f]/ { ours = 1 }
		{ leak = leak "\n" $0 }
		END { if (ours) print leak }' "$kmemleak")" = ''
}

# They add up over every load of the module. The files claim to be empty, which cp believes.
save_line_counts() {
	local root=/sys/kernel/debug/gcov$REPO/.build/gcov file

	find "$root" -name '*.gcda' | while read -r file; do
		mkdir -p "$(dirname "$OUT${file#"$root"}")"
		cat "$file" >"$OUT${file#"$root"}"
	done
}
