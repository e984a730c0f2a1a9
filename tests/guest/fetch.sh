# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Reading from the backing: how many reads, how large, and how many at once.

test_one_read_serves_a_whole_group() {
	load_backed 16
	store_on_backing 0 512 kin 1
	mark_disk
	blocks "$DEV" check 203 1 kin 1 check 207 1 kin 1 check 200 8 kin 1
	expect_disk reads -eq 1
	expect_disk read_bytes -le $((3 * PAGE))
}

test_random_page_costs_one_small_read() {
	local slot

	load_backed 16
	store_on_backing 0 1024 random 1
	mark_disk
	for slot in 900 17 512 62 333 1023; do
		blocks "$DEV" check "$slot" 1 random 1
	done
	expect_disk reads -eq 6
	expect_disk read_bytes -le $((6 * 3 * PAGE))
	expect_counter backing_pages -eq 1024
}

# start_readers PATTERN SLOT...: each is left waiting for its page.
start_readers() {
	local slot

	for slot in "${@:2}"; do
		start blocks "$DEV" check "$slot" 1 "$1" 1
		eventually expect_waiting
	done
}

test_faults_on_a_group_in_flight_share_its_read() {
	load_backed 16
	store_on_backing 0 512 kin 1
	mark_disk
	hold fetching
	start_readers kin 200 202 205 207
	eventually expect_held
	release
	finish
	expect_disk reads -eq 1
}

test_reads_from_the_backing_wait_for_no_other() {
	load_backed 16
	store_on_backing 0 1024 random 1
	hold fetching
	start_readers random 100 300 500 700
	eventually expect_held_exactly 4
	blocks "$DEV" write 2048 64 sparse 1 check 2048 64 sparse 1
	write_back all
	release
	finish
}

test_more_reads_than_there_is_memory_for_all_finish() {
	local first

	load_backed 16
	store_on_backing 0 2048 random 1
	hold fetching
	for ((first = 0; first < 2048; first += 256)); do
		start blocks "$DEV" check "$first" 256 random 1
		eventually expect_waiting
	done
	release
	finish
	expect_no_errors
}

test_sequential_faults_are_read_ahead() {
	load_backed 16
	store_on_backing 0 1024 random 1
	mark_disk
	dd if="$DEV" of=/dev/null bs="$PAGE" count=1024 iflag=direct
	expect_disk reads -le $((1024 / 16))
	expect_disk read_bytes -ge $((1024 * PAGE))
	expect_disk read_bytes -le $((1280 * PAGE))
}

test_faults_in_reverse_order_are_read_ahead() {
	local slot steps=()

	load_backed 16
	store_on_backing 0 1024 random 1
	for ((slot = 1023; slot >= 0; slot--)); do
		steps+=(check "$slot" 1 random 1)
	done
	mark_disk
	blocks "$DEV" "${steps[@]}"
	expect_disk reads -le $((1024 / 16))
	expect_disk read_bytes -le $((1280 * PAGE))
}

test_read_ahead_stops_while_it_is_of_no_use() {
	local i steps=()

	load_backed 16
	store_on_backing 0 2048 random 1
	RANDOM=1
	for ((i = 0; i < 1024; i++)); do
		steps+=(check $((RANDOM % 2048)) 1 random 1)
	done
	mark_disk
	blocks "$DEV" "${steps[@]}"
	expect_disk read_bytes -le $((1024 * 5 * PAGE))
}

# swap_to_backing MEGS PATTERN
swap_to_backing() {
	load_backed_swap
	start_program private $(($1 * SCALE)) "$2"
	evict
	write_back all
	expect_counter backing_pages -ge $(($1 * MEG * 3 / 4 / PAGE))
}

test_page_read_from_the_backing_is_evicted_again_without_a_write() {
	local before

	swap_to_backing 8 sparse
	check_from_swap
	expect_counter backing_pages -ge 1536
	before=$(vmstat pswpout)
	mark_disk
	evict
	write_back all
	expect "pages swapped out" $(($(vmstat pswpout) - before)) -le 128
	expect_disk written_bytes -le $((32 * PAGE))
	step wander
	evict
	check_from_swap
	expect_no_errors
}

test_swapoff_reads_in_large_pieces_and_empties_the_backing() {
	swap_to_backing 12 random
	mark_disk
	swapoff "$DEV"
	expect_disk read_bytes -ge $(($(disk_did reads) * 16 * PAGE))
	expect_disk read_bytes -le $((18 * MEG))
	step check
	# The swap header stays.
	expect_counter stored_bytes -eq "$PAGE"
	expect_counter backing_used_bytes -le "$PAGE"
	expect_no_errors
}

test_backing_empties_when_the_program_exits() {
	swap_to_backing 8 random
	mark_disk
	stop_program
	# The swap header stays, and older kernels hold a batch of freed slots for each CPU.
	eventually expect_counter backing_pages -le $((1 + 2 * 64))
	eventually expect_disk discarded_bytes -ge $((6 * MEG))
	expect_disk reads -eq 0
}

# Linux 7 reads a faulting page and its neighbours in one bio.
test_page_in_ram_is_not_lost_with_its_neighbours_on_the_backing() {
	load_mapped
	swap_on "$DEV"
	start_program private 2 mixed
	evict
	write_back all
	disk_turns absent
	step check-same-filled
	# Before Linux 7 the program does not wait for what is read ahead.
	eventually expect_counter failed_reads -gt 0
	disk_turns sound
	# The kernel remembers a failed read, even ahead, for as long as it keeps the page.
	evict
	step check
}

test_cpu_goes_offline_while_its_read_waits_for_the_backing() {
	load_backed 16
	store_on_backing 0 64 random 1
	at_exit put "$CPU1" 1
	hold fetching
	start taskset 2 blocks "$DEV" check 7 1 random 1
	eventually expect_held
	start put "$CPU1" 0
	eventually expect_ended
	release
	finish
}
