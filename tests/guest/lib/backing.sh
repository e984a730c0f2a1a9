# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# The guest's disks, and a device that has one as its backing.

DISK=/dev/vda
DISK_4096=/dev/vdb
# The first that a suite asks for in a "guest:" line.
EXTRA_DISK=/dev/vdc
MAPPED=/dev/dm-0

SEGMENT_PAGES=64
SEGMENT=$((SEGMENT_PAGES * PAGE))
# Incompressible pages, each with its record's header.
RAW_IN_SEGMENT=63

# With --guest-time, makes $DISK a SATA SSD whose times the host has no say in. The debug
# kernel cannot have one: KASAN would take 128 MiB to watch its mapping.
use_simulated_disk() {
	DISK=/dev/sima
	[[ -e $DISK ]] || insmod "${TEST_MODULES:?}/simdisk.ko" read_ns=880000,133333,16384 \
		write_ns=320000,200000,20480
}

# disk_pages DEVICE
disk_pages() {
	echo $(($(<"/sys/class/block/${1##*/}/size") * 512 / PAGE))
}

wipe() {
	blocks "$1" write-zeroes 0 "$(disk_pages "$1")"
}

# format DEVICE [MEGS]
format() {
	wipe "$1"
	mkswap "$1" ${2:+$(($2 * MEG / KIB))} >/dev/null
}

# A backing can be taken apart only once the module has let go of it.
unload() {
	release
	[[ ! -e /sys/module/ccswap/initstate ]] || eventually rmmod ccswap
}

# load_backed MEGS [NAME=VALUE...]: with that much of $DISK.
load_backed() {
	format "$DISK" "$1"
	load_ageless backing="$DISK" "${@:2}"
}

# load_backed_swap [NAME=VALUE...]
load_backed_swap() {
	load_backed 32 size=256M "$@"
	swap_on "$DEV"
}

# swap_with_backing BACKING [NAME=VALUE...]: with all of that disk.
swap_with_backing() {
	mkswap "$1" >/dev/null
	load_codecs
	load backing="$1" "${@:2}"
	swap_on "$DEV"
}

# map SECTORS TARGET ARGUMENT...: makes $MAPPED.
map() {
	modprobe dm-mod
	dmsetup create --noudevsync mapped --table "0 $*"
	at_exit dmsetup remove --noudevsync mapped
	at_exit unload
}

MAPPED_SECTORS=$((16 * MEG / 512))

# load_mapped [NAME=VALUE...]: with a backing whose behaviour disk_turns changes.
load_mapped() {
	format "$DISK" 16
	map "$MAPPED_SECTORS" linear "$DISK" 0
	load_ageless backing="$MAPPED" "$@"
	at_exit disk_turns sound
}

# remap LINE...
remap() {
	printf '%s\n' "$@" | dmsetup reload mapped
	dmsetup resume --noudevsync --nolockfs mapped
}

# disk_turns sound|slow|stalled|unwritable|forgetful|absent
disk_turns() {
	local -A targets=(
		[sound]="linear $DISK 0"
		[slow]="delay $DISK 0 100"
		[stalled]="delay $DISK 0 0 $DISK 0 3600000"
		[unwritable]="flakey $DISK 0 0 3600 1 error_writes"
		[forgetful]="flakey $DISK 0 0 3600 1 drop_writes"
		[absent]=error
	)

	remap "0 $MAPPED_SECTORS ${targets[$1]}"
}

# lose_patience_after SECONDS: with a backing that does not answer, in place of 15.
lose_patience_after() {
	put "$HOLD/stall_seconds" "$1"
}

# write_back [SIZE]
write_back() {
	put "$SYS/writeback" "${1:-all}"
}

# store_on_backing FIRST COUNT PATTERN SEED
store_on_backing() {
	blocks "$DEV" write "$@"
	write_back all
}

# Brings pool_max just close enough for write-back to start.
crowd_pool_max() {
	put "$SYS/pool_max" $(($(counter mem_used_bytes) * 33 / 32))
}

# disk_did reads|read_bytes|writes|written_bytes|discarded_bytes|flushes: as the
# kernel counts them for $DISK, since mark_disk.
disk_did() {
	local -A columns=([reads]=0 [read_bytes]=2 [writes]=4 [written_bytes]=6 [discarded_bytes]=13
		[flushes]=15)
	local column=${columns[$1]} unit=1 now

	[[ $1 != *_bytes ]] || unit=512
	read -ra now <"/sys/block/${DISK##*/}/stat"
	echo $(((now[column] - disk_mark[column]) * unit))
}

# Read-ahead outlasts the read that began it, so let the disk finish first.
mark_disk() {
	local in_flight=8

	for _ in {1..20}; do
		read -ra disk_mark <"/sys/block/${DISK##*/}/stat"
		((disk_mark[in_flight])) || return 0
		sleep 0.05
	done
}

# expect_disk WHAT OPERATOR EXPECTED
expect_disk() {
	expect "the disk's $1" "$(disk_did "$1")" "$2" "$3"
}

# expect_logged TEXT TIMES
expect_logged() {
	expect "lines with '$1'" "$(module_log | grep -c "$1")" -eq "$2"
}

expect_no_errors() {
	expect_no_failures
	expect_counter backing_errors -eq 0
	expect_counter checksum_errors -eq 0
}

expect_all_empty() {
	expect_counter backing_pages -eq 0
	expect_counter backing_used_bytes -eq 0
	expect_empty
}
