# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Who may get at a device, and what may reach a reader or the disk. Every other
# test ends with a search of the log for addresses and contents; see main.

as_nobody() {
	host setpriv --reuid=65534 --regid=65534 --clear-groups "$@"
}

test_only_root_reads_a_device_or_changes_anything() {
	local file

	load_backed 4
	expect_match "stored_bytes, for anyone" "$(as_nobody cat "$SYS/stats/stored_bytes")" 0
	expect_error denied as_nobody cat "$DEV"
	# shellcheck disable=SC2016 # expanded by the inner shell
	expect "files that anyone can write" "$(as_nobody sh -c '
		for file; do [ ! -f "$file" ] || [ ! -w "$file" ] || echo "$file"; done' \
		sh "$SYS"/* "$SYS"/stats/* "$CONTROL"/* "$HOLD"/* /sys/module/ccswap/parameters/*)" = ''
	for file in "$SYS/pool_max" "$CONTROL/add" "$HOLD/hold"; do
		expect_error denied as_nobody sh -c "echo 1 >$file"
	done
}

test_fixed_setting_stays_fixed_after_chmod() {
	load size=4M
	chmod u+w "$SYS/size"
	expect_error '' put "$SYS/size" 8M
	expect_setting size $((4 * MIB))
}

# Leaves this word all over the kernel's free pages, and the module's buffers.
SECRET=s3cr3t-that-was-freed

litter_memory() {
	{ yes "$SECRET" || true; } | head -c $((8 * MIB)) >/tmp/litter
	add id=1 size=8M "$@"
	dd if=/tmp/litter of=/dev/ccswap1 bs=64k count=16 oflag=direct status=none
	put /sys/block/ccswap1/ccswap/densify 1
	dd if=/dev/ccswap1 of=/dev/null bs=64k count=16 iflag=direct status=none
	remove 1
	rm /tmp/litter
}

# expect_no_secret FILE BYTES
expect_no_secret() {
	expect "lines of $1 with freed memory in them" \
		"$(dd if="$1" bs="$2" count=1 iflag=direct status=none | host grep -ac "$SECRET")" -eq 0
}

test_no_freed_memory_reaches_the_backing_or_a_reader() {
	local codec first=0

	format "$DISK" 8
	load_codecs
	load size=0
	litter_memory
	add id=0 size=8M backing="$DISK"
	for codec in auto "${CODECS[@]}"; do
		litter_memory compressor="$codec"
		put "$SYS/compressor" "$codec"
		put "$SYS/dense" off
		store_on_backing "$first" 16 mixed 1
		put "$SYS/dense" zstd
		store_on_backing $((first + 16)) 16 linked 1
		first=$((first + 48))
	done
	expect_counter backing_pages -ge 128
	expect_no_secret "$DISK" $((8 * MIB))
	expect_no_secret "$DEV" $((first * PAGE))
}

# null_blk says that it has read, and leaves the buffer as it was.
test_cache_of_a_disk_that_reads_nothing_shows_no_freed_memory() {
	modprobe null_blk gb=1
	at_exit rmmod null_blk
	at_exit unload
	load_cache /dev/nullb0
	litter_memory
	blocks "$DEV" check 0 256 zero 0
}
