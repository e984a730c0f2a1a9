# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: dense.sh FAST_CODEC CORPUS...

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

# Longer than the pause between repacking and the compaction that follows it.
STILL_SECONDS=3

# run_on DRIVER STEP...
run_on() {
	workload --device "/dev/${1}0" "$SCRATCH/corpus" "${@:2}"
}

wait_until_still() {
	local before='' now

	while now=$(ccswap_usage) && [[ $now != "$before" ]]; do
		before=$now
		sleep $STILL_SECONDS
	done
}

# fill_then_free DRIVER CODEC PROGRAM
fill_then_free() {
	local case="driver=$1 program=$3" before result usage

	# No larger than the data, so that zram's table has no unused entry.
	"${1}_create" "$(stat -c %s "$SCRATCH/corpus")" "$2"
	# What the last device freed may still be waiting for an RCU grace period.
	sleep 1
	before=$(free_bytes)
	result=$(run_on "$1" fill)
	record "$case step=fill $result"
	if [[ $1 = ccswap ]]; then
		# Settling is on the clock, so that work left for later is paid for.
		result=$(run_on ccswap "$CCSWAP/densify" settle)
		record "$case step=densify $result"
	fi
	usage=$("${1}_usage")
	record "$case state=filled $usage fall=$((before - $(free_bytes)))"

	run_on "$1" free-half > /dev/null
	[[ $1 != ccswap ]] || wait_until_still
	usage=$("${1}_usage")
	record "$case state=halved $usage"
	# The same half again, which tells the check what should read as zeros.
	checked_workload "$1" --device "/dev/${1}0" "$SCRATCH/corpus" free-half > /dev/null
	"${1}_destroy"
}

slot_bytes=$(zram_slot_bytes)
record "table=zram slot_bytes=$slot_bytes"

# zram neither compresses nor stores zeros, so they show what a write costs on its way there.
head -c 32M /dev/zero > "$SCRATCH/corpus"
zram_create 32M zstd
result=$(run_on zram fill)
record "step=zeros $result"
zram_destroy

for corpus in "${@:2}"; do
	load_corpus "$corpus"
	# A first run of each helper grows the page cache, which would pass for the device's RAM.
	free_bytes > /dev/null
	fill_then_free ccswap "$1" "$(basename "$corpus" .pages)"
	fill_then_free zram zstd "$(basename "$corpus" .pages)"
done
