# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Sourced by the guest half of each measure: ccswap and its peers behind the same verbs.
# A driver DRIVER provides /dev/DRIVER0 and the functions DRIVER_create, _destroy and _usage.

set -euo pipefail
shopt -s inherit_errexit

# These scripts load modules and call swapon, which must never happen to a real machine.
if [[ ! ${MODULE-} || ! ${OUT-} ]] || ! grep -qw ccswap_bench /proc/cmdline; then
	echo "$0: runs only in a guest; use tests/bench/run" >&2
	exit 2
fi

# shellcheck disable=SC2034 # The measures loop over it.
DRIVERS=(ccswap zram)
SCRATCH=$(mktemp -d)
CCSWAP=/sys/block/ccswap0/ccswap

# record NAME=VALUE...: one line of results for the host.
record() {
	echo "$*" >> "$OUT/records"
}

workload() {
	"$SCRATCH/workload" "$@"
}

# Copies a corpus into RAM, so that reading the host's files is no part of any figure.
load_corpus() {
	cp "$1" "$SCRATCH/corpus"
}

# MemFree, plus the free pages on the per-CPU lists, which it leaves out.
free_bytes() {
	echo 1 > /proc/sys/vm/stat_refresh
	awk '$1 == "MemFree:" { kib += $2 } $1 == "count:" { kib += $2 * 4 }
	     END { printf "%.0f\n", kib * 1024 }' /proc/meminfo /proc/zoneinfo
}

# ccswap_create SIZE CODEC [SETTING...]; the peers ignore the settings.
ccswap_create() {
	echo "id=0 size=$1 compressor=$2 ${*:3}" > /sys/class/ccswap-control/add
}

ccswap_destroy() {
	echo 0 > /sys/class/ccswap-control/remove
}

ccswap_usage() {
	echo "compressed=$(< $CCSWAP/stats/compressed_bytes) used=$(< $CCSWAP/stats/mem_used_bytes)"
}

zram_create() {
	echo "$2" > /sys/block/zram0/comp_algorithm
	echo "$1" > /sys/block/zram0/disksize
}

zram_destroy() {
	echo 1 > /sys/block/zram0/reset
}

# After zram's own compaction, to show it at its best.
zram_usage() {
	local compressed used

	echo 1 > /sys/block/zram0/compact
	read -r _ compressed used _ < /sys/block/zram0/mm_stat
	echo "compressed=$compressed used=$used"
}

# Prints the size of an entry in zram's table, which mm_stat leaves out and kernels differ on.
zram_slot_bytes() {
	local size kib=()

	for size in 1G 2G; do
		zram_create $size lz4
		kib+=("$(awk '$1 == "VmallocUsed:" { print $2 }' /proc/meminfo)")
		zram_destroy
	done
	# A GiB has 256 Ki slots, so KiB over 256 is bytes for each.
	echo $(((kib[1] - kib[0] + 128) / 256))
}

# stored_counter DRIVER: the file that begins with the bytes stored, uncompressed.
stored_counter() {
	case $1 in
	ccswap) echo $CCSWAP/stats/stored_bytes ;;
	zram) echo /sys/block/zram0/mm_stat ;;
	esac
}

# checked_workload DRIVER ARGUMENT...: checking can cost as much as the steps, so peers are spared.
checked_workload() {
	case $1 in
	ccswap) workload --check "${@:2}" ;;
	*) workload "${@:2}" ;;
	esac
}

# swap_on DRIVER: zram does best without read-ahead; the others get the kernel's default.
swap_on() {
	case $1 in
	zram) echo 0 ;;
	*) echo "$DEFAULT_PAGE_CLUSTER" ;;
	esac > /proc/sys/vm/page-cluster
	mkswap "/dev/${1}0" > /dev/null
	swapon "/dev/${1}0"
}

DEFAULT_PAGE_CLUSTER=$(< /proc/sys/vm/page-cluster)
cp .build/bench/workload "$SCRATCH"
# zswap would take the pages before either device saw them.
echo N > /sys/module/zswap/parameters/enabled
modprobe -a lz4_compress zram
# Built in on some kernels, where modprobe may not know the name.
modprobe -q zstd_compress || true
insmod "$MODULE" size=0
uname -r > "$OUT/release"
