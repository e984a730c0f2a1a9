# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What only the machines of tests/arch can show. A test's name begins with its
# machine's; the "large" ones need a disk of 8 GiB.

test_16k_is_arm64_with_pages_of_16_kib() {
	expect "architecture" "$(uname -m)" = aarch64
	expect "page size" "${PAGE:?}" -eq 16384
}

test_highmem_is_32_bit_with_high_memory() {
	expect "architecture" "$(uname -m)" = i686
	expect "high memory" "$(field /proc/meminfo HighTotal:)" -ge $((64 * KIB))
}

# expect_to_take FREE BYTES COMMAND...: it lowers what the command FREE prints, in
# KiB, by most of BYTES. The rest may have come from the CPUs' lists of free pages.
expect_to_take() {
	local before

	put /proc/sys/vm/drop_caches 3
	put /proc/sys/vm/stat_refresh 1
	before=$($1)
	"${@:3}"
	put /proc/sys/vm/stat_refresh 1
	expect "fall in $1 from ${*:3}" $(((before - $($1)) * KIB)) -ge $(($2 * 3 / 4))
}

free_high_memory() {
	field /proc/meminfo HighFree:
}

test_highmem_holds_the_pool() {
	load_ageless
	expect_to_take free_high_memory $((12 * MIB)) blocks "$DEV" write 0 4096 kin 1
	expect_to_take free_high_memory $((12 * MIB)) blocks "$DEV" write 4096 3072 random 1
	expect_pages 0 4096 3072
	blocks "$DEV" check 0 4096 kin 1 check 4096 3072 random 1
}

test_highmem_pages_are_swapped_out_and_in() {
	load_as_swap
	expect_to_take free_high_memory $((24 * MIB)) start_program private 24 almost-same
	evict
	expect_to_take free_high_memory $((24 * MIB)) check_from_swap
}

test_highmem_counts_bytes_past_4_gib() {
	local bytes=$((4 * GIB + 4 * MIB))

	load size=5G
	dd if=/dev/zero of="$DEV" bs=4M count=$((bytes / (4 * MIB))) oflag=direct
	expect_setting size $((5 * GIB))
	expect_counter stored_bytes -eq "$bytes"
	blocks "$DEV" discard 0 $((bytes / PAGE))
	expect_empty
}

# The first page whose offset needs more than 32 bits.
FAR=$((4 * GIB / PAGE))

# write_and_erase_around PAGE: nothing there may be taken for the device's start.
write_and_erase_around() {
	blocks "$DEV" write 0 32 sparse 1 write $(($1 - 32)) 64 sparse 2 check $(($1 - 32)) 64 sparse 2 \
		discard $(($1 - 8)) 16 write-zeroes $(($1 + 24)) 8 \
		check $(($1 - 32)) 24 sparse 2 check $(($1 - 8)) 16 zero 0 \
		check $(($1 + 8)) 16 sparse 2 check $(($1 + 24)) 8 zero 0 check 0 32 sparse 1
}

test_large_device_works_past_4_gib_and_at_its_end() {
	local page

	load_ageless size=8T
	# At the second, sectors need more than 32 bits too.
	for page in "$FAR" $((512 * FAR)) $(($(disk_pages "$DEV") - 32)); do
		write_and_erase_around "$page"
		densify
		blocks "$DEV" check $((page + 8)) 16 sparse 2
	done
	expect_counter stored_bytes -eq $(((32 + 3 * 40) * PAGE))
}

test_large_disk_is_cached_past_4_gib_and_at_its_end() {
	local page

	load_cache "$EXTRA_DISK"
	expect_setting size $((8 * GIB))
	for page in "$FAR" $((2 * FAR - 32)); do
		write_and_erase_around "$page"
		blocks "$EXTRA_DISK" check $((page - 8)) 16 zero 0 check $((page + 8)) 16 sparse 2
	done
	expect_cached -eq $((32 + 2 * 64))
	blocks "$EXTRA_DISK" write "$FAR" 32 random 3
	blocks "$DEV" check "$FAR" 8 zero 0 check $((FAR + 8)) 16 sparse 2
}

# What lies past 4 GiB is on $DISK, whose counters show when write-back is there.
test_large_backing_is_used_past_4_gib() {
	local near=$((4 * GIB / 512)) round

	map "$near" linear "$EXTRA_DISK" 0
	remap "0 $near linear $EXTRA_DISK 0" "$near $((32 * MEG / 512)) linear $DISK 0"
	mkswap "$MAPPED" >/dev/null
	load_ageless backing="$MAPPED" dense=off
	store_on_backing 1 255 random 1
	mark_disk
	# Segments are taken in turn, and the least write-back takes one.
	for ((round = 0; round < 4 * GIB / SEGMENT; round++)); do
		put "$DEV" "$round"
		write_back all
		((round % 16)) || (($(disk_did writes) == 0)) || break
	done
	store_on_backing 256 256 random 1
	expect_disk written_bytes -ge "$MEG"
	blocks "$DEV" check 1 511 random 1
	expect_disk read_bytes -ge "$MEG"
	expect_no_errors
}

test_numa_has_two_nodes_with_a_cpu_each() {
	expect "nodes with memory" "$(<"$NODES/has_memory")" = 0-1
	expect "their CPUs" "$(<"$NODES/node0/cpulist") $(<"$NODES/node1/cpulist")" = '0 1'
}

test_numa_pool_grows_on_the_writer_s_node_and_is_read_from_the_other() {
	local node

	load_ageless
	for node in 0 1; do
		expect_to_take "free_on_node $node" $((12 * MIB)) \
			taskset $((1 << node)) blocks "$DEV" write $((node * 4096)) 4096 kin 1
		taskset $((2 >> node)) blocks "$DEV" check $((node * 4096)) 4096 kin 1
	done
}

test_cpus_are_64_of_which_two_are_online() {
	expect "possible CPUs" "$(</sys/devices/system/cpu/possible)" = 0-63
	expect "online CPUs" "$(</sys/devices/system/cpu/online)" = 0-1
}

# Queues for each would bring this to 9 MiB, and a stream for each to over 32.
test_cpus_that_are_offline_cost_little() {
	local before

	load_codecs
	before=$(kernel_bytes)
	load size=1G
	expect "bytes taken" $(($(kernel_bytes) - before)) -le $((6 * MIB))
}

test_small_has_at_most_96_mib() {
	expect "RAM" "$(ram_bytes)" -le $((96 * MIB))
}
