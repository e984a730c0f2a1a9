# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What only the kernels built here can do: inject failures, find leaks, count lines.

FAULTS=/sys/kernel/debug
declare -A fault_budget

# scaled COUNT: fewer rounds where each takes many times as long.
scaled() {
	if [[ $KERNEL = debug || $KERNEL = kcsan ]]; then
		echo $((($1 + 3) / 4))
	else
		echo "$1"
	fi
}

# aim failslab|fail_page_alloc START END FRAMES: at allocations with such a caller.
aim() {
	local dir=$FAULTS/$1

	put "$dir/require-start" "$2"
	put "$dir/require-end" "$3"
	put "$dir/stacktrace-depth" "$4"
	put "$dir/verbose" 0
	put "$dir/interval" 1
	put "$dir/space" 0
	put "$dir/ignore-gfp-wait" N
	if [[ $1 = fail_page_alloc ]]; then
		put "$dir/ignore-gfp-highmem" N
		put "$dir/min-order" 0
	fi
	at_exit stop_injecting
}

# inject_under ADDRESS SIZE failslab|fail_page_alloc PERCENT [TIMES]: into what that code allocates.
inject_under() {
	aim "$3" "$1" "$(printf '%#x' $(($1 + $2)))" 32
	fault_budget[$3]=${5:-1000000000}
	put "$FAULTS/$3/times" "${fault_budget[$3]}"
	put "$FAULTS/$3/probability" "$4"
}

# inject failslab|fail_page_alloc PERCENT [TIMES]: into allocations that the module makes.
inject() {
	local size address

	read -r _ size _ _ _ address _ < <(grep '^ccswap ' /proc/modules)
	inject_under "$address" "$size" "$@"
}

# inject_only_into THREAD: spares all others' slabs.
inject_only_into() {
	put "/proc/$(pidof "$1")/make-it-fail" 1
	at_exit put "$FAULTS/failslab/task-filter" N
	put "$FAULTS/failslab/task-filter" Y
}

stop_injecting() {
	put "$FAULTS/failslab/probability" 0
	put "$FAULTS/fail_page_alloc/probability" 0
}

# Wherever the module may be loaded. So few frames reach the first allocations of
# each helper that it calls, and spare the hundreds in the depths of add_disk().
aim_at_modules() {
	aim failslab 0xffffffffa0000000 0xffffffffff000000 10
	aim fail_page_alloc 0xffffffffa0000000 0xffffffffff000000 6
}

# arm failslab|fail_page_alloc N: fails the Nth from now, until stop_injecting.
# Pages can be counted down. For slabs there is only a count that is never reset,
# and a failure when the interval divides it; so we keep track of the count.
arm() {
	local count=0

	if [[ $1 = failslab ]]; then
		[[ ! -e /run/failslab-count ]] || read -r count </run/failslab-count
		put "$FAULTS/$1/interval" $((count + $2))
		# An interval of 1 does not count.
		((count + $2 == 1)) || put /run/failslab-count $((count + $2))
	else
		put "$FAULTS/$1/space" "$2"
	fi
	put "$FAULTS/$1/times" 1
	put "$FAULTS/$1/probability" 100
}

has_fired() {
	local left

	read -r left <"$FAULTS/$1/times"
	((left == 0))
}

# Brings the count up to where arm expects it, after a failure that never came.
use_up_failslab() {
	[[ -e $CONTROL ]] || load size=0
	put "$FAULTS/failslab/probability" 100
	until has_fired failslab; do
		put "$CONTROL/remove" nothing 2>/dev/null || true
	done
	stop_injecting
}

# expect_injected failslab|fail_page_alloc AT-LEAST
expect_injected() {
	expect "failures from $1" $((${fault_budget[$1]} - $(<"$FAULTS/$1/times"))) -ge "$2"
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
