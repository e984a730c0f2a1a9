# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Sourced by the guest half of each measure: ccswap and its peers behind the same verbs.
# A driver DRIVER provides /dev/DRIVER0 and the functions DRIVER_create and _destroy.
# One with a pool of its own has _usage, and one that can write it to a disk has _pages_out.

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
ZSWAP=/sys/module/zswap/parameters
DISK=/dev/sima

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
	# The originals would fill the page cache, and their reclaim would pass for freed RAM.
	dd if="$1" iflag=nocache count=0 status=none
}

# MemFree, plus the free pages on the per-CPU lists, which it leaves out.
free_bytes() {
	echo 1 > /proc/sys/vm/stat_refresh
	awk '$1 == "MemFree:" { kib += $2 } $1 == "count:" { kib += $2 * 4 }
	     END { printf "%.0f\n", kib * 1024 }' /proc/meminfo /proc/zoneinfo
}

# setting NAME DEFAULT [SETTING...]: prints the value that the settings give to NAME.
setting() {
	local pair value=$2

	for pair in "${@:3}"; do
		[[ $pair != "$1"=* ]] || value=${pair#*=}
	done
	echo "$value"
}

# ccswap_create SIZE CODEC [SETTING...]; a peer ignores the settings that it has no match for.
ccswap_create() {
	echo "id=0 size=$1 compressor=$2 ${*:3}" > /sys/class/ccswap-control/add
}

ccswap_destroy() {
	echo 0 > /sys/class/ccswap-control/remove
}

ccswap_usage() {
	echo "compressed=$(< $CCSWAP/stats/compressed_bytes) used=$(< $CCSWAP/stats/mem_used_bytes)"
}

ccswap_pages_out() {
	cat $CCSWAP/stats/backing_pages
}

ccswap_write_back() {
	echo all > $CCSWAP/writeback
}

# The peers have no auto, which is to beat lz4.
peer_codec() {
	echo "${1/#auto/lz4}"
}

zram_create() {
	local backing

	backing=$(setting backing '' "${@:3}")
	[[ ! $backing ]] || echo "$backing" > /sys/block/zram0/backing_dev
	peer_codec "$2" > /sys/block/zram0/comp_algorithm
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

zram_pages_out() {
	awk '{ print $3 }' /sys/block/zram0/bd_stat
}

zram_write_back() {
	echo all > /sys/block/zram0/idle
	echo idle > /sys/block/zram0/writeback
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

# Plain swap on the whole disk.
disk_create() {
	ln -s $DISK /dev/disk0
}

disk_destroy() {
	rm /dev/disk0
}

# In front of the whole disk. pool_max must be a percentage; 20 is the kernel's default.
zswap_create() {
	local share

	share=$(setting pool_max 20% "${@:3}")
	peer_codec "$2" > $ZSWAP/compressor
	echo "${share%\%}" > $ZSWAP/max_pool_percent
	echo Y > $ZSWAP/enabled
	ln -s $DISK /dev/zswap0
}

zswap_destroy() {
	echo N > $ZSWAP/enabled
	rm /dev/zswap0
}

# Those that it wrote back and those that it turned away, since the guest started.
zswap_pages_out() {
	awk '$1 == "pswpout" { print $2 }' /proc/vmstat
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
	mkswap -q "/dev/${1}0"
	swapon -p 100 "/dev/${1}0"
}

DEFAULT_PAGE_CLUSTER=$(< /proc/sys/vm/page-cluster)
cp .build/bench/workload "$SCRATCH"
# zswap would take the pages before either device saw them.
echo N > $ZSWAP/enabled
modprobe -a lz4_compress zram
# Built in on some kernels, where modprobe may not know the name.
modprobe -q zstd_compress || true
insmod "$MODULE" size=0
uname -r > "$OUT/release"
