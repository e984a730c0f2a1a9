# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: memory.sh "CODEC..." CORPUS...

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

# fill_then_free DRIVER CODEC PROGRAM
fill_then_free() {
	local case="driver=$1 codec=$2 program=$3" device=/dev/${1}0 before result usage after

	# No larger than the data, so that zram's table has no unused entry.
	"${1}_create" "$(stat -c %s "$SCRATCH/corpus")" "$2" dense=off
	# What the last device freed may still be waiting for an RCU grace period.
	sleep 1
	before=$(free_bytes)
	result=$(workload --device "$device" "$SCRATCH/corpus" fill)
	usage=$("${1}_usage")
	after=$(free_bytes)
	record "$case state=filled $result $usage fall=$((before - after))"

	checked_workload "$1" --device "$device" "$SCRATCH/corpus" free-half settle > /dev/null
	usage=$("${1}_usage")
	record "$case state=halved $usage"
	"${1}_destroy"
}

slot_bytes=$(zram_slot_bytes)
record "table=zram slot_bytes=$slot_bytes"

for corpus in "${@:2}"; do
	load_corpus "$corpus"
	# A first run of each helper grows the page cache, which would pass for the device's RAM.
	free_bytes > /dev/null
	for codec in $1; do
		for driver in "${DRIVERS[@]}"; do
			fill_then_free "$driver" "$codec" "$(basename "$corpus" .pages)"
		done
	done
done
