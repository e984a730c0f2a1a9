# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# It is a correct block device, for any user.

test_device_has_page_sized_blocks_and_no_partitions() {
	load size=64M
	expect "size" "$(blockdev --getsize64 "$DEV")" -eq $((64 * MIB))
	expect "block size" "$(blockdev --getss "$DEV")" -eq "$PAGE"
	expect "rotational" "$(<"$SYS/../queue/rotational")" -eq 0
	expect "minors" "$(<"$SYS/../ext_range")" -eq 1
}

test_unwritten_blocks_read_as_zeros() {
	load size=$((8 * MEG))
	blocks "$DEV" check 0 2048 zero 0
	expect_counter mem_used_bytes -eq 0
	blocks "$DEV" write 700 1 sparse 1 check 0 700 zero 0 check 701 1347 zero 0
}

test_pages_of_every_compressed_size_read_back_with_each_codec() {
	local codec

	load_codecs
	load size=$((8 * MEG))
	for codec in "${CODECS[@]}"; do
		put "$SYS/compressor" "$codec"
		blocks "$DEV" write 0 512 ramp 1 check 0 512 ramp 1
		expect_counter fast_pages -gt 256
		expect_counter raw_pages -gt 0
		blocks "$DEV" discard 0 512
	done
	expect_empty
}

test_same_filled_pages_take_next_to_no_room() {
	load size=$((16 * MEG))
	blocks "$DEV" write 0 2048 zero 0 write 2048 2048 same 1 \
		check 0 2048 zero 0 check 2048 2048 same 1
	expect_pages 4096 0 0
	expect_counter mem_used_bytes -le $((16 * MEG / 50))
}

test_page_that_differs_in_one_bit_is_not_same_filled() {
	load size=$((8 * MEG))
	blocks "$DEV" write 0 512 almost-same 1 check 0 512 almost-same 1
	expect_pages 0 512 0
}

test_incompressible_pages_are_stored_raw() {
	load size=$((8 * MEG))
	blocks "$DEV" write 0 2048 random 1 check 0 2048 random 1
	expect_pages 0 0 2048
	expect_counter compressed_bytes -eq $((8 * MEG))
	expect_counter mem_used_bytes -le $((8 * MEG * (100 + PACKED) / 100))
}

test_overwriting_moves_a_page_between_states() {
	local pattern seed=0
	local -A pages=([same]='64 0 0' [sparse]='0 64 0' [random]='0 0 64')

	load size="$MEG"
	for pattern in same same sparse sparse random random same random sparse same; do
		seed=$((seed + 1))
		blocks "$DEV" write 0 64 "$pattern" "$seed" check 0 64 "$pattern" "$seed"
		# shellcheck disable=SC2086 # three numbers
		expect_pages ${pages[$pattern]}
	done
	blocks "$DEV" discard 0 64
	expect_empty
}

erase_and_check() {
	load size=$((16 * MEG))
	blocks "$DEV" write 0 2048 mixed 1 "$1" 3 1500 \
		check 0 3 mixed 1 check 3 1500 zero 0 check 1503 545 mixed 1
	expect_counter stored_bytes -eq $((548 * PAGE))
	blocks "$DEV" "$1" 0 4096
	expect_empty
}

test_discard_frees_exactly_its_range() {
	erase_and_check discard
}

test_write_zeroes_frees_exactly_its_range() {
	erase_and_check write-zeroes
}

test_flush_succeeds_and_keeps_buffered_writes() {
	load size=4M
	at_exit rm -f data copy
	dd if=/dev/urandom of=data bs=1000 count=300
	dd if=data of="$DEV" bs=1000 conv=fsync
	dd if="$DEV" of=copy bs=1M count=1 iflag=direct
	truncate -s "$MIB" data
	cmp data copy
}

test_far_slots_of_the_largest_device_do_not_alias() {
	local end=$((8192 * GIB / PAGE)) slot
	local slots=(0 $((4 * GIB / PAGE)) $((end / 4)) $((end / 2)) $((end - 8)))

	load size=8T
	for slot in "${slots[@]}"; do
		blocks "$DEV" check "$slot" 8 zero 0 write "$slot" 8 sparse 1
	done
	for slot in "${slots[@]}"; do
		blocks "$DEV" check "$slot" 8 sparse 1
	done
	expect_pages 0 40 0
}

test_changing_compressor_keeps_stored_pages_readable() {
	local codec first=0 before
	local -A size

	load_codecs
	load size=$((8 * MEG))
	for codec in "${CODECS[@]}"; do
		put "$SYS/compressor" "$codec"
		expect_setting compressor "$codec"
		before=$(counter compressed_bytes)
		blocks "$DEV" write "$first" 256 sparse 1
		size[$codec]=$(($(counter compressed_bytes) - before))
		first=$((first + 256))
	done
	put "$SYS/compressor" auto
	blocks "$DEV" check 0 "$first" sparse 1
	expect "bytes with zstd, against lzo" "${size[zstd]}" -lt $((size[lzo] * 95 / 100))
}

# fio_verify CODEC: one job's buffers start 512 bytes into a page, which splits
# every page between two segments.
fio_verify() {
	load_codecs
	load size=16M compressor="$1"
	fio --filename="$DEV" --thread --direct=1 --ioengine=libaio --rw=randwrite --size=2M \
		--verify=crc32c --verify_fatal=1 --verify_state_save=0 --verify_pattern=%o \
		--verify_interval=4k --minimal \
		--name=small --bs="$PAGE" --iodepth=1 \
		--name=mixed --offset=4M --bsrange="$PAGE"-256k --iodepth=16 \
		--name=split --offset=8M --bsrange="$PAGE"-64k --iodepth=4 --iomem_align=512 >/dev/null
	expect_counter fast_pages -ge $((1400 / SCALE))
	expect_no_failures
}

test_fio_verifies_with_lzo() {
	fio_verify lzo
}

test_fio_verifies_with_lz4() {
	fio_verify lz4
}

test_fio_verifies_with_zstd() {
	fio_verify zstd
}

test_ext4_keeps_its_files_and_passes_fsck() {
	local before

	load size=64M
	mount_new_ext4
	cp -r /run/bin /mnt/kept
	cp -r /run/bin /mnt/deleted
	sync
	before=$(counter stored_bytes)
	rm -r /mnt/deleted
	sync
	fstrim /mnt
	expect_counter stored_bytes -lt $((before - MIB))
	umount /mnt
	e2fsck -fn "$DEV"
	mount -t ext4 "$DEV" /mnt
	diff -rq /run/bin /mnt/kept
}
