# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: growth.sh CORPUS SMALL-MIB LARGE-MIB

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh

SMALL_MIB=$2
RUN_SECTORS=512
TIB_SECTORS=$((1 << 31))

# map MIB STRIDE: makes a device of that size from runs of ccswap0's, so many sectors apart.
map() {
	local run

	for ((run = 0; run < $1 * 2048 / RUN_SECTORS; run++)); do
		echo "$((run * RUN_SECTORS)) $RUN_SECTORS linear /dev/ccswap0 $((run * $2))"
	done | dmsetup create --noudevsync spread
	dmsetup mknodes spread
}

# rewrite CASE LAYOUT MIB STRIDE SETTING...: stores that much, and times writing a part again.
rewrite() {
	local area=(--device /dev/mapper/spread "$SCRATCH/corpus")

	ccswap_create 1T auto "${@:5}"
	map "$3" "$4"
	workload --mib "$3" "${area[@]}" fill > /dev/null
	# Settling is on the clock, so that work left for later is paid for.
	record "case=$1 layout=$2 $(workload --mib "$SMALL_MIB" "${area[@]}" fill settle)"
	dmsetup remove --noudevsync spread
	ccswap_destroy
}

# each_layout CASE SETTING...
each_layout() {
	rewrite "$1" small "$SMALL_MIB" $RUN_SECTORS "${@:2}"
	rewrite "$1" large "$LARGE_MIB" $RUN_SECTORS "${@:2}"
	rewrite "$1" sparse "$SMALL_MIB" $((TIB_SECTORS * RUN_SECTORS / (SMALL_MIB * 2048))) "${@:2}"
}

LARGE_MIB=$3
modprobe dm-mod
load_corpus "$1"
each_layout pool dense=off
each_layout backing "$(as_backing)" pool_max=3M
