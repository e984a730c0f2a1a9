# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --disk 8G
#
# When a cache stands aside, when it comes back, and how it gives way to programs.

ram_pages() {
	echo $(($(ram_bytes) * $1 / 100 / PAGE))
}

# available_mib PERCENT. MemAvailable counts slab too, of which Linux 6.1 pins 8 MiB for tracefs.
available_mib() {
	awk -v percent="$1" '/^MemFree|ctive\(file/ { kib += $2 }
		END { print int(kib * percent / 100 / 1024) }' /proc/meminfo
}

# read_buffered PAGES: through the page cache, which lasts while the device is open.
read_buffered() {
	dd if="$DEV" of=/dev/null bs=256k count=$(($1 / 64)) 2>/dev/null
}

# fill_cache PERCENT: of RAM, with pages that shrink by only a quarter.
fill_cache() {
	local pages

	pages=$(ram_pages $(($1 * 4 / 3)))
	blocks "$EXTRA_DISK" write 0 "$pages" kin 1
	load_cache "$EXTRA_DISK" policy=fixed dense=off
	blocks "$DEV" check 0 "$pages" kin 1
	eventually expect_counter mem_used_bytes -ge $(($(ram_bytes) * ($1 - 10) / 100))
}

test_data_read_once_is_passed_over_until_it_is_asked_for_again() {
	local pages stored

	pages=$(ram_pages 100)
	wipe "$EXTRA_DISK"
	load_cache "$EXTRA_DISK"
	blocks "$DEV" check 0 "$pages" zero 0
	expect_counter bypassed_pages -ge $((pages * 2 / 5))
	expect_cached -le $((pages * 3 / 5))
	stored=$(($(counter stored_bytes) / PAGE))
	blocks "$DEV" check $((pages - 1024)) 1024 zero 0
	expect_cached -ge $((stored + 960))
}

test_data_that_does_not_compress_is_not_cached_until_it_changes() {
	blocks "$DISK" write 0 512 random 1
	load_cache
	blocks "$DEV" check 0 512 random 1 check 0 512 random 1
	eventually expect_counter bypassed_pages -eq 1024
	expect_counter stored_bytes -eq 0
	warm 0 512 sparse 2
}

test_a_scan_larger_than_the_pool_keeps_a_stable_part() {
	local before

	blocks "$DISK" write 0 8192 sparse 1
	load_cache "$DISK" pool_max=4M dense=off
	blocks "$DEV" check 0 8192 sparse 1 check 0 8192 sparse 1
	before=$(counter profit_hits)
	blocks "$DEV" check 0 8192 sparse 1
	expect_counter profit_hits -ge $((before + $(counter stored_bytes) / PAGE / 2))
	expect_cached -ge 2048
}

test_a_full_cache_follows_new_data() {
	blocks "$DISK" write 0 8192 sparse 1
	load_cache "$DISK" pool_max=4M dense=off
	blocks "$DEV" check 0 6144 sparse 1
	blocks "$DEV" check 7168 1024 sparse 1 check 7168 1024 sparse 1 check 7168 1024 sparse 1
	eventually check_from_cache 7168 1024 sparse 1
}

test_hits_that_the_page_cache_could_have_held_are_expense() {
	load_cache
	warm 0 512 sparse 1
	read_buffered 256
	expect_counter expense_hits -ge 256
	expect_counter profit_hits -eq 0
}

# hit_each_group: of 2048 pages of kin, in no order.
hit_each_group() {
	# shellcheck disable=SC2046 # a step for each
	blocks "$DEV" $(seq 0 255 | awk '{ print "check", $1 * 37 % 256 * 8, 1, "kin 1" }')
}

expect_groups_split() {
	hit_each_group && expect_counter compressed_bytes -ge $((1024 * PAGE))
}

test_random_hits_under_pressure_split_their_groups() {
	load_codecs
	load_cache "$DISK" pool_min=16M
	warm 0 2048 kin 1
	densify
	expect_counter compressed_bytes -le $((512 * PAGE))
	dd if="$EXTRA_DISK" of=/dev/null bs=256k 2>/dev/null &
	eventually expect_counter pool_target_bytes -lt $(($(ram_bytes) / 2))
	eventually expect_groups_split
	kill $!
}

# Each try reads a page 16 further on, and looks at those of the try before.
expect_neighbours_brought() {
	local first=$((tries++ * 16))

	blocks "$DEV" check $((first + 19)) 1 sparse 1 && ((first)) &&
		check_from_cache "$first" 8 sparse 1
}

test_a_page_read_again_under_pressure_brings_its_neighbours() {
	local tries=0

	load_cache "$DISK" pool_min=16M
	warm 0 2048 sparse 1
	# Short of everything, so that it remembers what it had.
	write_back $(($(counter mem_used_bytes) - PAGE))
	expect_cached -eq 0
	dd if="$EXTRA_DISK" of=/dev/null bs=256k 2>/dev/null &
	eventually expect_neighbours_brought
	kill $!
	blocks "$DEV" check 0 2048 sparse 1
}

test_what_is_remembered_of_a_huge_disk_is_bounded() {
	load_cache "$EXTRA_DISK"
	# shellcheck disable=SC2046 # a step for each leaf
	blocks "$DEV" $(seq 1048576 512 1817088 | sed 's/.*/check & 1 zero 0/')
	expect_counter misses -ge 1500
	expect_counter mem_used_bytes -le $(($(ram_bytes) / 50))
}

test_a_program_gets_the_cache_s_memory() {
	local mib

	mib=$(available_mib 90)
	fill_cache 50
	(expendable memory private "$mib" zero fill)
	expect_counter mem_used_bytes -le $(($(ram_bytes) / 5))
	blocks "$DEV" check 0 2048 kin 1
}

test_the_cache_is_empty_before_a_program_is_killed() {
	fill_cache 20
	expect_killed expendable memory private "$(ram_mib 110)" zero fill
	expect_counter stored_bytes -eq 0
	blocks "$DEV" check 0 2048 kin 1
}

# drop_caches calls the shrinker as reclaim would.
test_the_cache_gives_way_when_programs_are_swapped_out() {
	local before

	fill_cache 20
	put /proc/sys/vm/drop_caches 2
	before=$(counter mem_used_bytes)
	expect "the pool before any swapping" "$before" -ge $(($(ram_bytes) / 6))
	format "$DISK"
	swapon "$DISK"
	start_program private 4 sparse
	evict
	put /proc/sys/vm/drop_caches 2
	expect_counter mem_used_bytes -le $((before * 15 / 16))
}
