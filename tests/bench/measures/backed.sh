# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: backed.sh CORPUS CODEC MIB READS

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh
# shellcheck source=tests/bench/paused.sh
. tests/bench/paused.sh

CODEC=$2
SIZE=${3}M
READING=(--mib "$3" --touches "$4" --writes 0 "$SCRATCH/corpus" fill pause shuffled pause)

# count_reads DRIVER HOW: from the workload's first pause to its end.
count_reads() {
	mark_traffic
	resume
	wait_until_disk_is_idle
	record "driver=$1 how=$2 $(traffic)"
	finish
}

load_corpus "$1"
slot_bytes=$(zram_slot_bytes)
record "table=zram slot_bytes=$slot_bytes"

for driver in ccswap disk; do
	"${driver}_create" "$SIZE" "$CODEC" "$(as_backing)"
	start_paused $driver --device /dev/${driver}0 "${READING[@]}"
	if [[ $driver = ccswap ]]; then
		ccswap_write_back
		record "state=written $(ccswap_usage) pages=$(ccswap_pages_out)"
	fi
	count_reads $driver direct
	"${driver}_destroy"

	"${driver}_create" 1G "$CODEC" "$(as_backing)"
	swap_on $driver
	start_paused $driver "${READING[@]}"
	evict_to_disk $driver
	count_reads $driver fault
	swapoff /dev/${driver}0
	"${driver}_destroy"
done
