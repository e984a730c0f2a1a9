# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: buckets.sh CODEC CORPUS...

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

slot_bytes=$(zram_slot_bytes)
record "table=zram slot_bytes=$slot_bytes"

for corpus in "${@:2}"; do
	load_corpus "$corpus"
	for driver in "${DRIVERS[@]}"; do
		"${driver}_create" "$(stat -c %s "$corpus")" "$1" allocator=bucket dense=off
		result=$(checked_workload "$driver" --device "/dev/${driver}0" "$SCRATCH/corpus" fill)
		usage=$("${driver}_usage")
		record "driver=$driver program=$(basename "$corpus" .pages) $result $usage"
		"${driver}_destroy"
	done
done
