# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# A cache is its disk: the same shape, the same bytes, the same errors.

# expect_as_disk DISK FILE...: in their folders in sysfs.
expect_as_disk() {
	local file

	for file in "${@:2}"; do
		expect "$file" "$(<"/sys/block/${DEV##*/}/$file")" = "$(<"/sys/block/${1##*/}/$file")"
	done
}

test_a_cache_has_its_disk_s_shape() {
	local each ahead=/sys/block/${DISK##*/}/queue/read_ahead_kb

	at_exit put "$ahead" "$(<"$ahead")"
	put "$ahead" 1024
	for each in "$DISK" "$DISK_4096"; do
		load_cache "$each"
		expect_as_disk "$each" size ro queue/{{logical,physical}_block_size,rotational,read_ahead_kb}
		expect_setting mode cache
		expect_setting size $(($(disk_pages "$each") * PAGE))
		expect_error busy swapon "$each"
		unload
	done
}

test_a_read_only_disk_makes_a_read_only_cache() {
	blocks "$DISK" write 0 8 sparse 1
	blockdev --setro "$DISK"
	at_exit blockdev --setrw "$DISK"
	load_cache
	expect "read-only" "$(blockdev --getro "$DEV")" -eq 1
	expect_same_sectors 0 $((8 * PAGE_SECTORS))
	expect_cached -eq 8
	expect_error '' dd if=/dev/zero of="$DEV" count=1 oflag=direct
}

test_a_cache_refuses_what_it_cannot_honour() {
	load size=0
	expect_refusal 'size=1G' add mode=cache backing="$DISK" size=1G
	expect_refusal 'write_budget' add mode=cache backing="$DISK" write_budget=1G
	expect_refusal 'name the disk' add mode=cache
	expect_refusal 'swap cache' add mode=both
	format "$DISK_4096"
	swapon "$DISK_4096"
	expect_refusal 'in use' add mode=cache backing="$DISK_4096"
	expect devices "$(devices)" = ''
	add mode=Cache backing="$DISK"
	expect_refusal 'write_budget' put "$SYS/write_budget" 1G
	expect_refusal 'a ccswap device' add mode=cache backing="$DEV"
}

test_a_second_read_spares_the_disk_in_every_tier() {
	load_codecs
	load_cache
	warm 0 1024 mixed 1
	check_from_cache 0 1024 mixed 1
	densify
	expect_counter dense_pages -ge 256
	check_from_cache 0 1024 mixed 1
	expect_counter misses -eq 1024
	expect_counter profit_hits -eq 2048
	expect_counter backing_read_bytes -eq $((1024 * PAGE))
	expect_counter mem_used_bytes -lt $((512 * PAGE))
}

test_writes_and_erasures_reach_the_disk_and_outdate_the_cache() {
	load_cache
	warm 0 256 sparse 1
	blocks "$DEV" write 8 8 sparse 2 write-zeroes 32 8 discard 64 64
	expect_cached -eq 176
	blocks "$DISK" check 8 8 sparse 2 check 32 8 zero 0 check 64 64 zero 0
	blocks "$DEV" check 0 8 sparse 1 check 8 8 sparse 2 check 32 8 zero 0 check 64 64 zero 0
	expect_counter backing_written_bytes -eq $((264 * PAGE))
}

# The guest's disk has no FUA, so the kernel follows such a write with a flush.
test_flushes_and_forced_writes_reach_the_disk() {
	load_cache
	mark_disk
	blocks "$DEV" write 0 1 sparse 1
	expect_disk flushes -eq 0
	dd if=/dev/null of="$DEV" conv=fsync 2>/dev/null
	expect_disk flushes -eq 1
	host dd if=/dev/zero of="$DEV" bs=4k count=3 oflag=direct,dsync status=none
	expect_disk flushes -ge 4
}

test_parts_of_pages_are_read_and_written() {
	blocks "$DISK" write 0 64 sparse 1
	load_cache
	expect_same_sectors 3 2
	expect_cached -eq 1
	expect_same_sectors 1 $((2 * PAGE_SECTORS + 4))
	expect_cached -eq 3
	host dd if=/dev/urandom of="$DEV" seek=$((2 * PAGE_SECTORS - 1)) count=2 oflag=direct status=none
	expect_cached -eq 1
	expect_same_sectors 0 $((3 * PAGE_SECTORS))
	expect_same_sectors $((PAGE_SECTORS - 1)) 3
}

test_a_disk_may_end_within_a_page() {
	local whole=$((2 * PAGE_SECTORS))

	blocks "$DISK" write 0 8 sparse 1
	map $((whole + 3)) linear "$DISK" 0
	load_cache "$MAPPED"
	expect_same_sectors 0 $((whole + 3))
	expect_same_sectors 0 "$whole"
	expect_cached -eq 2
	expect_same_sectors $((whole - 4)) 7
}

# Longer than one fill, and within the part of RAM that fills may have.
test_long_reads_are_cached_whole() {
	local pages=$((750 / SCALE))

	blocks "$DISK" write 0 1024 sparse 1
	load_cache
	expect_same_sectors 5 $((pages * PAGE_SECTORS))
	expect_cached -eq $((pages + 1))
	check_from_cache 0 $((pages + 1)) sparse 1
}

test_a_cache_shows_its_disk_s_partitions() {
	wipe "$DISK"
	at_exit blockdev --rereadpt "$DISK"
	at_exit wipe "$DISK"
	echo 'start=2049, size=4096' | sfdisk -q "$DISK"
	blocks "${DISK}1" write 0 16 sparse 1
	load_cache
	at_exit unload
	: <"$DEV"
	blocks "${DEV}p1" check 0 16 sparse 1 write 2 2 sparse 2 check 2 2 sparse 2
	unload
	load_cache "${DISK}1"
	blocks "$DEV" check 0 2 sparse 1 check 2 2 sparse 2
}

test_writeback_drops_the_oldest_and_writes_nothing() {
	load_cache "$DISK" pool_max=$((16 * MEG))
	warm 0 2048 sparse 1
	mark_disk
	write_back $(($(counter compressed_bytes) / 2))
	expect_cached -ge 1000
	expect_cached -le 1048
	check_from_cache 1280 768 sparse 1
	write_back all
	expect_empty
	expect_disk writes -eq 0
}

test_a_full_cache_stays_within_pool_max() {
	blocks "$DISK" write 0 8192 sparse 1
	load_cache "$DISK" pool_max=$((2 * MEG)) policy=fixed
	blocks "$DEV" check 0 8192 sparse 1
	expect_counter mem_used_bytes -le $((2 * MEG + OPEN_CELLS))
	expect_cached -ge 1024
	expect_no_errors
}

test_fio_verifies_through_the_cache_and_then_on_the_disk() {
	local jobs=(--thread --direct=1 --ioengine=libaio --rw=randwrite --size=1M --minimal
		--verify=crc32c --verify_fatal=1 --verify_state_save=0 --verify_pattern=%o
		--verify_interval=512 --name=sectors --bsrange=512-8k --size=256k --iodepth=1
		--name=mixed --offset=1M --size=2M --bsrange=512-256k --iodepth=16
		--name=split --offset=3M --bsrange=4k-64k --iodepth=4 --iomem_align=512)

	load_cache
	warm 0 1024 sparse 1
	fio --filename="$DEV" "${jobs[@]}" >/dev/null
	fio --filename="$DEV" --verify_only "${jobs[@]}" >/dev/null
	expect_counter profit_hits -ge $((2 * MIB / PAGE))
	unload
	fio --filename="$DISK" --verify_only "${jobs[@]}" >/dev/null
}
