# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# The module and its first device.

DEV=/dev/ccswap0
SYS=/sys/block/ccswap0/ccswap
CONTROL=/sys/class/ccswap-control
CODECS=(lzo lz4 zstd wk)
KIB=1024
MIB=$((1024 * KIB))
GIB=$((1024 * MIB))
# shellcheck disable=SC2016 # awk's fields
PAGE=$(($(/busybox awk '$1 == "KernelPageSize:" { print $2; exit }' /proc/self/smaps) * KIB))
PAGE_SECTORS=$((PAGE / 512))
# The module measures nearly everything in pages, so tests do too. A meg is 256 of
# them, which is SCALE MiB.
MEG=$((256 * PAGE))
SCALE=$((MEG / MIB))
# The largest dense_after.
YEAR=31536000

# load [NAME=VALUE...]
load() {
	insmod "$MODULE" ${ALLOCATOR:+"allocator=$ALLOCATOR"} "$@"
}

# With no setting at all.
swap_on_defaults() {
	load_codecs
	load
	swap_on "$DEV"
}

load_as_swap() {
	load size=1G "$@"
	swap_on "$DEV"
}

# For tests in which no page may move merely because the guest is slow, or because
# earlier tests have filled RAM with page cache. That wakes reclaim, and with it the
# policy; and a write that finds no free page makes others dense before it tries again.
load_ageless() {
	(($(field /proc/meminfo MemFree:) * KIB >= 16 * MIB)) || put /proc/sys/vm/drop_caches 1
	load_codecs
	load size=$((64 * MEG)) dense_after="$YEAR" policy=fixed "$@"
}

load_codecs() {
	modprobe -a lz4_compress zstd_compress
}

# put FILE VALUE: as a command, for the assertions that take one.
put() {
	echo "$2" >"$1"
}

# add NAME=VALUE...
add() {
	put "$CONTROL/add" "${ALLOCATOR:+allocator=$ALLOCATOR }$*"
}

remove() {
	put "$CONTROL/remove" "$1"
}

devices() {
	(cd /sys/block && shopt -s nullglob && echo ccswap*)
}

densify() {
	put "$SYS/densify" 1
}

# Brings pool_max just close enough for the oldest pages to be made dense.
approach_pool_max() {
	put "$SYS/pool_max" $(($(counter mem_used_bytes) * 9 / 8))
}

mount_new_ext4() {
	modprobe ext4
	mkfs.ext4 -q -b "$PAGE" -E lazy_itable_init=0 "$DEV"
	mkdir -p /mnt
	mount -t ext4 "$DEV" /mnt
	at_exit sh -c '! mountpoint -q /mnt || umount /mnt'
}

counter() {
	echo "$(<"$SYS/stats/$1")"
}

# expect_counter NAME OPERATOR EXPECTED
expect_counter() {
	expect "$1" "$(<"$SYS/stats/$1")" "$2" "$3"
}

# expect_setting NAME EXPECTED
expect_setting() {
	expect "$1" "$(<"$SYS/$1")" = "$2"
}

# expect_pages SAME FAST RAW [DENSE]
expect_pages() {
	expect_counter same_pages -eq "$1" &&
		expect_counter fast_pages -eq "$2" &&
		expect_counter raw_pages -eq "$3" &&
		expect_counter dense_pages -eq "${4:-0}" &&
		expect_counter stored_bytes -eq $((($1 + $2 + $3 + ${4:-0}) * PAGE))
}

# The percentage of overhead in a pool with no slack. Buckets pay for their links.
PACKED=6
[[ ${ALLOCATOR:-} != bucket ]] || PACKED=10

# Each of the guest's two CPUs may have a cell open.
OPEN_CELLS=$((2 * 32 * PAGE))

# expect_overhead PERCENT
expect_overhead() {
	expect_counter mem_used_bytes -le $(($(counter compressed_bytes) * (100 + $1) / 100 + OPEN_CELLS))
}

expect_empty() {
	expect_pages 0 0 0 &&
		expect_counter compressed_bytes -eq 0 &&
		put "$SYS/compact" 1 &&
		expect_counter mem_used_bytes -eq 0
}

expect_no_failures() {
	expect_counter failed_reads -eq 0
	expect_counter failed_writes -eq 0
}
