# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: latency.sh CORPUS FAST_CODEC

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

# time_faults NAME DRIVER CODEC DENSE [STEP...]: the steps come between eviction and the faults.
time_faults() {
	local order result

	for order in in-order shuffled; do
		"${2}_create" 1G "$3" "dense=$4"
		swap_on "$2"
		result=$(checked_workload "$2" --latency --writes 0 "$SCRATCH/corpus" \
			fill evict "${@:5}" settle $order)
		record "tier=$1 order=$order $result"
		swapoff "/dev/${2}0"
		"${2}_destroy"
	done
}

[[ -e /sys/fs/cgroup/memory.reclaim ]] || mount -t cgroup2 none /sys/fs/cgroup
load_corpus "$1"
time_faults fast ccswap "$2" off
time_faults dense ccswap "$2" zstd "$CCSWAP/densify"
time_faults zram-fast zram "$2" off
time_faults zram-zstd zram zstd off
