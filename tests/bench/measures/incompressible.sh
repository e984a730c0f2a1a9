# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: incompressible.sh CODEC MIB TOUCHES RUNS

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh

KILLED=$((128 + 9))

# The area repeats it, but at such a distance that a group rarely holds a page twice.
head -c 16M /dev/urandom > "$SCRATCH/corpus"
for ((run = 0; run < $4; run++)); do
	for driver in ccswap disk; do
		"${driver}_create" 1G "$1" "$(as_backing)"
		swap_on $driver
		echo 3 > /proc/sys/vm/drop_caches
		mark_traffic
		status=0
		# No check of every page, whose reads would count; each touch checks a word.
		result=$(workload --mib "$2" --touches "$3" --writes 25 "$SCRATCH/corpus" \
			fill random) || status=$?
		((status == 0 || status == KILLED)) || exit "$status"
		record "driver=$driver killed=$((status == KILLED)) $result $(traffic)"
		swapoff /dev/${driver}0
		"${driver}_destroy"
	done
done
