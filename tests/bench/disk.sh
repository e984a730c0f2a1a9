# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Sourced in place of guest.sh by a measure that has a disk: preparing it, and its own counters.

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

DISK_SYSFS=/sys/block/${DISK#/dev/}

# Prepares the disk, and prints the setting that names it.
as_backing() {
	mkswap -q "$DISK"
	echo "backing=$DISK"
}

# Starts the count that `traffic` prints.
mark_traffic() {
	read -ra MARK < "$DISK_SYSFS/stat"
}

# Requests as the disk got them, after merging. Discards are counted apart, and left out.
traffic() {
	local now

	read -ra now < "$DISK_SYSFS/stat"
	echo "reads=$((now[0] - MARK[0])) read_bytes=$(((now[2] - MARK[2]) * 512))" \
		"writes=$((now[4] - MARK[4])) written_bytes=$(((now[6] - MARK[6]) * 512))"
}

# So that the bytes and the pages that are read next belong to the same writes.
wait_until_disk_is_idle() {
	local before='' now

	while now=$(< "$DISK_SYSFS/stat") && [[ $now != "$before" ]]; do
		before=$now
		sleep 0.5
	done
}

# shellcheck disable=SC2046 # a list of parameters
insmod "${MODULE%/*}/tests/modules/simdisk.ko" $(grep -oP 'simdisk\.\K\S+' /proc/cmdline)
