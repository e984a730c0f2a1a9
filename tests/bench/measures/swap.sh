# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: swap.sh CORPUS MIB TOUCHES CODEC...
# A codec is run as often as it is named.

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

KILLED=$((128 + 9))

load_corpus "$1"
for codec in "${@:4}"; do
	for driver in "${DRIVERS[@]}"; do
		"${driver}_create" 1G "$codec"
		swap_on "$driver"
		echo 3 > /proc/sys/vm/drop_caches
		status=0
		result=$(checked_workload "$driver" --mib "$2" --touches "$3" --writes 100 \
			--watch "$(stored_counter "$driver")" "$SCRATCH/corpus" fill random) || status=$?
		# Running out of memory is a result; wrong data is a failure.
		((status == 0 || status == KILLED)) || exit "$status"
		record "driver=$driver codec=$codec killed=$((status == KILLED)) $result"
		swapoff "/dev/${driver}0"
		"${driver}_destroy"
	done
done
