# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Which disks are taken as a backing, and how much of them.

test_backing_sets_the_defaults_of_size_and_pool_max() {
	format "$DISK" 8
	load backing="$DISK"
	expect_setting backing "$DISK"
	expect_setting size $((3 * $(ram_bytes) + 8 * MEG))
	expect_setting pool_max $(($(ram_bytes) * 3 / 4))
	expect_setting write_budget none
	expect_setting policy adaptive
	remove 0
	add backing="$DISK" size=1M pool_max=none write_budget=1G policy=FIXED
	expect_setting size "$MIB"
	expect_setting pool_max none
	expect_setting write_budget $((1024 * MIB))
	remove 0
	add backing=none
	expect_setting backing none
}

test_bad_settings_for_a_backing_change_nothing() {
	local setting

	load_backed 4
	for setting in write_budget={lots,-1,1X} over_budget=never policy=clever writeback={some,-1}; do
		expect_refusal "${setting%=*}" put "$SYS/${setting%=*}" "${setting#*=}"
	done
	expect_error busy put "$SYS/backing" "$DISK_4096"
	expect_setting backing "$DISK"
	expect_setting write_budget none
	expect_setting policy fixed
}

# expect_backing_refused PATH REASON
expect_backing_refused() {
	local before

	before=$(devices)
	mark_disk
	expect_refusal "$2" add backing="$1"
	expect_match "the refusal" "$(module_log)" "*backing*$1*"
	expect "devices" "$(devices)" = "$before"
	expect_disk written_bytes -eq 0
	expect_disk discarded_bytes -eq 0
}

# expect_magic_refused OFFSET BYTES REASON: even beside a swap signature.
expect_magic_refused() {
	format "$DISK"
	printf '%b' "$2" | dd of="$DISK" bs=1 seek="$1" conv=notrunc,fsync status=none
	expect_backing_refused "$DISK" "$3"
	expect_match "the cure" "$(module_log)" '*mkswap*'
}

test_backing_that_holds_other_data_is_refused() {
	local raid='\xfc\x4e\x2b\xa9' end=$(($(disk_pages "$DISK") * PAGE))

	load size=0
	wipe "$DISK"
	expect_backing_refused "$DISK" 'no swap signature'
	mkfs.ext4 -q "$DISK"
	expect_backing_refused "$DISK" filesystem
	expect_magic_refused 0 XFSB filesystem
	expect_magic_refused 65600 _BHRfS_M filesystem
	expect_magic_refused 3 'NTFS    ' filesystem
	expect_magic_refused 3 'EXFAT   ' filesystem
	expect_magic_refused 82 FAT32 filesystem
	expect_magic_refused 1024 '\x10\x20\xf5\xf2' filesystem
	expect_magic_refused 0 'LUKS\xba\xbe' LUKS
	expect_magic_refused 512 LABELONE LVM
	expect_magic_refused 4096 "$raid" RAID
	expect_magic_refused $((end - 8 * KIB)) "$raid" RAID
	expect_magic_refused $((end - 64 * KIB)) "$raid" RAID
	expect_magic_refused 510 '\x55\xaa' 'partition table'
	expect_magic_refused 512 'EFI PART' 'partition table'
	expect_magic_refused $((PAGE - 10)) S1SUSPEND 'hibernation image'
	expect_magic_refused $((PAGE - 10)) ULSUSPEND 'hibernation image'
	expect_magic_refused 1024 '\x07' 'header is damaged'
	expect_magic_refused 1028 '\xff\xff\xff\x7f' 'smaller than its swap header'
	# No refusal has kept hold of the disk.
	format "$DISK"
	add backing="$DISK"
}

test_backing_that_is_in_use_is_refused() {
	load size=0
	format "$DISK"
	swapon "$DISK"
	expect_backing_refused "$DISK" 'in use'
	swapoff "$DISK"
	add backing="$DISK"
	expect_backing_refused "$DISK" 'in use'
	expect_error busy swapon "$DISK"
	remove 0

	modprobe ext4
	mkfs.ext4 -qF "$DISK"
	mkdir -p /mnt
	mount -t ext4 -o ro "$DISK" /mnt
	at_exit umount /mnt
	expect_backing_refused "$DISK" 'in use'
}

test_unfit_backing_is_refused() {
	load size=8M
	mkswap "$DEV"
	expect_backing_refused "$DEV" 'ccswap device'
	expect_backing_refused /dev/absent 'no such device'
	expect_backing_refused /dev/null 'not a block device'
	expect_backing_refused "${DISK##*/}" 'full path'

	format "$DISK" 3
	expect_backing_refused "$DISK" 'too small'
	map 8 linear "$DISK_4096" 0
	expect_backing_refused "$MAPPED" 'too small'

	format "$DISK"
	at_exit blockdev --setrw "$DISK"
	blockdev --setro "$DISK"
	expect_backing_refused "$DISK" read-only

	modprobe null_blk zoned=1 gb=1
	at_exit rmmod null_blk
	expect_backing_refused /dev/nullb0 zoned
}

test_partition_shows_under_the_device_that_it_backs() {
	local part=${DISK##*/}1

	wipe "$DISK"
	at_exit blockdev --rereadpt "$DISK"
	at_exit wipe "$DISK"
	at_exit unload
	printf '%s\n' n p 1 '' '' w | fdisk "$DISK"
	mkswap "/dev/$part"
	load_ageless backing="/dev/$part"
	expect holders "$(ls "/sys/class/block/$part/holders")" = ccswap0
	expect slaves "$(ls /sys/block/ccswap0/slaves)" = "$part"
	expect_backing_refused "$DISK" 'in use'
	store_on_backing 0 256 ramp 1
	blocks "$DEV" check 0 256 ramp 1
	remove 0
	expect holders "$(ls "/sys/class/block/$part/holders")" = ''
	expect_backing_refused "$DISK" 'partition table'
}

first_page_of_disk() {
	dd if="$DISK" bs="$PAGE" count=1 iflag=direct status=none | md5sum
}

test_backing_is_used_as_far_as_its_header_says_and_stays_plain_swap() {
	local header end=$((5 * MEG / PAGE))

	format "$DISK" 5
	blocks "$DISK" write "$end" 512 random 9
	header=$(first_page_of_disk)
	mark_disk
	load_ageless backing="$DISK" pool_max="$MEG"
	blocks "$DEV" write-until-refused 0 4096 random 1
	expect_counter backing_used_bytes -ge $((4 * MEG))
	blocks "$DEV" discard 0 4096
	eventually expect_disk discarded_bytes -ge $((4 * MEG))
	rmmod ccswap
	blocks "$DISK" check "$end" 512 random 9
	expect "the first page" "$(first_page_of_disk)" = "$header"
	swapon "$DISK"
	start_program private 4 mixed
	evict
	check_from_swap
}

test_bad_page_in_the_header_is_never_written() {
	format "$DISK" 4
	# One bad page, the first of the third segment.
	printf '\x01' | dd of="$DISK" bs=1 seek=1032 conv=notrunc status=none
	printf '\x80' | dd of="$DISK" bs=1 seek=1536 conv=notrunc,fsync status=none
	load_ageless backing="$DISK"
	store_on_backing 0 $((3 * RAW_IN_SEGMENT)) random 1
	blocks "$DISK" check $((2 * SEGMENT_PAGES)) "$SEGMENT_PAGES" zero 0
	expect_error 'expected 0000' blocks "$DISK" check $((3 * SEGMENT_PAGES)) 1 zero 0
}

test_sectors_of_both_sizes_work() {
	local pair

	load_codecs
	load size=0
	for pair in "$DISK=512" "$DISK_4096=4096"; do
		expect "sector size" "$(blockdev --getss "${pair%=*}")" -eq "${pair#*=}"
		format "${pair%=*}"
		add backing="${pair%=*}"
		store_on_backing 0 600 ramp 1
		store_on_backing 600 1 sparse 1
		expect_counter backing_pages -eq 601
		blocks "$DEV" check 600 1 sparse 1 check 301 1 ramp 1 check 0 600 ramp 1
		expect_no_errors
		remove 0
	done
}
