# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A device in cache mode.

# load_cache [DEVICE [NAME=VALUE...]]
load_cache() {
	load mode=cache backing="${1:-$DISK}" dense_after="$YEAR" "${@:2}"
}

# In front of a disk whose behaviour disk_turns changes.
load_mapped_cache() {
	map "$MAPPED_SECTORS" linear "$DISK" 0
	load_cache "$MAPPED"
	at_exit disk_turns sound
}

# expect_cached OPERATOR PAGES. A fill may go on after its read has ended.
expect_cached() {
	eventually expect_counter stored_bytes "$1" $(($2 * PAGE))
}

# warm FIRST COUNT PATTERN SEED: writes to the cache's disk, and reads that into the empty cache.
warm() {
	blocks "$DEV" write "$@" check "$@"
	expect_cached -eq "$2"
}

# check_from_cache FIRST COUNT PATTERN SEED
check_from_cache() {
	mark_disk
	blocks "$DEV" check "$@"
	expect_disk reads -eq 0
}

# digest DEVICE FIRST COUNT: of sectors, in one direct read.
digest() {
	host dd if="$1" iflag=direct,skip_bytes skip=$(($2 * 512)) bs=$(($3 * 512)) count=1 \
		status=none | md5sum
}

# expect_same_sectors FIRST COUNT [DISK]
expect_same_sectors() {
	local ours theirs

	ours=$(digest "$DEV" "$1" "$2")
	theirs=$(digest "${3:-$DISK}" "$1" "$2")
	expect "$2 sectors from $1" "$ours" = "$theirs"
}

# mount_on DEVICE TYPE
mount_on() {
	mkdir -p /mnt
	mount -t "$2" "$1" /mnt
	at_exit sh -c '! mountpoint -q /mnt || umount /mnt'
}
