# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Which pages are made dense, when, and what that saves.

# A page of the pattern "kin" takes more than the first alone, and less than the
# second in a group of eight.
KIN_ALONE=$((PAGE * 3 / 4))
KIN_GROUPED=$((600 * SCALE))

test_densify_shrinks_the_pool_and_keeps_every_page() {
	load_ageless
	blocks "$DEV" write 0 1024 kin 1 write 1024 64 same 1 write 1088 64 zero 0
	expect_pages 128 1024 0
	expect_counter compressed_bytes -ge $((1024 * KIN_ALONE))
	densify
	expect_pages 128 0 0 1024
	expect_counter compressed_bytes -le $((1024 * KIN_GROUPED))
	expect_overhead "$PACKED"
	blocks "$DEV" check 0 1024 kin 1 check 1024 64 same 1 check 1088 64 zero 0 discard 0 1152
	expect_empty
}

test_groups_of_every_size_and_level_read_back() {
	local recipe

	load_ageless
	for recipe in {1,2,7,16}=zstd 8=zstd:1 3=zstd:22; do
		put "$SYS/group_pages" "${recipe%=*}"
		put "$SYS/dense" "${recipe#*=}"
		blocks "$DEV" write 59 40 sparse 1 write 480 48 ramp 1
		densify
		expect_counter dense_pages -ge 40
		blocks "$DEV" check 59 40 sparse 1 check 480 48 ramp 1 discard 0 1024
	done
	expect_empty
}

test_new_group_is_not_mistaken_for_the_decoded_one_that_it_replaces() {
	local seed

	load_ageless
	for seed in 1 2 3 4; do
		taskset 1 blocks "$DEV" write 0 8 kin "$seed"
		taskset 1 sh -c "echo 1 >$SYS/densify"
		expect_pages 0 0 0 8
		taskset 1 blocks "$DEV" check 0 8 kin "$seed" discard 0 8
	done
}

test_overwriting_a_dense_page_leaves_its_neighbours() {
	load_ageless
	blocks "$DEV" write 0 16 kin 1
	densify
	blocks "$DEV" write 3 1 random 2 write 8 1 sparse 2 \
		check 0 3 kin 1 check 3 1 random 2 check 4 4 kin 1 check 8 1 sparse 2 check 9 7 kin 1
	expect_pages 0 1 1 14
}

test_raw_pages_that_resemble_each_other_become_dense() {
	load_ageless
	blocks "$DEV" write 0 64 twin 1
	expect_pages 0 0 64
	densify
	expect_pages 0 0 0 64
	blocks "$DEV" check 0 64 twin 1
}

# zstd by itself needs more than a byte for each of these words.
test_groups_of_pointers_go_through_wk_first() {
	load_backed 8
	blocks "$DEV" write 0 256 linked 1
	densify
	expect_counter dense_pages -eq 256
	expect_counter compressed_bytes -lt $((256 * PAGE / 16))
	blocks "$DEV" check 0 256 linked 1
	write_back all
	blocks "$DEV" check 0 256 linked 1
}

test_incompressible_pages_stay_out_of_their_neighbours_groups() {
	load_ageless
	blocks "$DEV" write 0 64 kin 1 write 3 2 random 1 write 21 1 random 1
	densify
	expect_pages 0 0 3 61
}

test_pages_that_gain_nothing_are_tried_only_once() {
	load_ageless
	blocks "$DEV" write 0 64 random 1
	densify
	expect_pages 0 0 64
	blocks "$DEV" check 0 64 random 1
	hold claimed
	start densify
	eventually expect_ended
	finish
	# New contents deserve a new try.
	blocks "$DEV" write 0 64 twin 1
	start densify
	eventually expect_held
	release
	finish
	expect_pages 0 0 0 64
}

test_group_pages_1_hides_what_neighbours_have_in_common() {
	load_ageless group_pages=1
	blocks "$DEV" write 0 64 kin 1 write 64 64 twin 1 write 128 64 sparse 1
	densify
	expect_counter dense_pages -ge 32
	expect_counter compressed_bytes -ge $((64 * KIN_ALONE + 64 * PAGE))
	blocks "$DEV" check 0 64 kin 1 check 64 64 twin 1 check 128 64 sparse 1
}

test_densify_splits_groups_larger_than_group_pages() {
	load_ageless
	blocks "$DEV" write 0 128 kin 1
	densify
	expect_counter compressed_bytes -le $((128 * KIN_GROUPED))
	put "$SYS/group_pages" 1
	densify
	expect_counter compressed_bytes -ge $((128 * KIN_ALONE))
	blocks "$DEV" check 0 128 kin 1
}

test_dense_off_makes_no_groups_and_still_reads_old_ones() { # guest: --mem 96M --guest-time
	load_ageless
	blocks "$DEV" write 0 64 kin 1
	densify
	put "$SYS/dense" off
	put "$SYS/dense_after" 0
	blocks "$DEV" write 64 64 kin 1 check 0 128 kin 1
	expect_refusal 'densify*dense=zstd' densify
	stay_idle_for 1
	expect_pages 0 64 0 64
	put "$SYS/dense" zstd
	eventually expect_pages 0 0 0 128
}

# The windows that the workers have been given are finished, and no more are begun.
test_signal_stops_densify() {
	load_ageless
	blocks "$DEV" write 0 2048 kin 1
	hold claimed
	start densify
	eventually expect_held
	eventually expect_waiting
	kill $!
	release
	eventually expect_ended
	expect_counter dense_pages -le $((3 * $(nproc) * 64))
	densify
	expect_pages 0 0 0 2048
}

test_without_zstd_groups_use_another_codec_and_it_is_said_once() {
	local codec=zstd lines=0

	# Where it is built in, there is nothing to say.
	load_codecs
	if [[ -e /sys/module/zstd_compress/initstate ]]; then
		rmmod zstd_compress
		codec=lz4 lines=1
	fi
	load size=$((4 * MEG))
	add size=$((4 * MEG))
	put "$SYS/group_pages" 16
	expect_setting dense "$codec"
	blocks "$DEV" write 0 128 kin 1
	densify
	expect_pages 0 0 0 128
	expect_counter compressed_bytes -le $((128 * KIN_GROUPED))
	blocks "$DEV" check 0 128 kin 1
	expect "notices" "$(module_log | grep -c "cold pages are grouped with $codec" || true)" -eq "$lines"
	if ((lines)); then
		expect_refusal 'dense=zstd*zstd_compress' put "$SYS/dense" zstd
		expect_refusal 'dense=zstd:3' add dense=zstd:3
	fi
}

test_unused_pages_turn_dense_by_themselves() { # guest: --mem 96M --guest-time
	load_ageless
	blocks "$DEV" write 0 128 kin 1
	stay_idle_for 1
	expect_pages 0 128 0
	put "$SYS/dense_after" 1
	eventually expect_pages 0 0 0 128
	# The thread has gone to sleep for good, and has to be woken for these.
	stay_idle_for 1
	blocks "$DEV" write 128 8 kin 1
	eventually expect_pages 0 0 0 136
	blocks "$DEV" check 0 136 kin 1
}

expect_clear_of_pool_max() {
	expect_counter mem_used_bytes -le $(($(<"$SYS/pool_max") * 7 / 8))
}

# expect_first_to_go FIRST COUNT: of all pages, only some of these are made dense.
expect_first_to_go() {
	approach_pool_max
	eventually expect_clear_of_pool_max
	put "$SYS/pool_max" none
	expect_counter dense_pages -gt 0
	blocks "$DEV" check "$1" "$2" kin 1 discard "$1" "$2"
	expect_counter dense_pages -eq 0
}

# Here and below, the small pool_max makes for epochs of 160 pages.
test_oldest_pages_go_first() {
	load_ageless pool_max=$((16 * MEG))
	blocks "$DEV" write 1024 1024 kin 1 write 0 1024 kin 1
	expect_first_to_go 1024 1024
}

test_reading_a_page_keeps_it_young() {
	load_ageless pool_max=$((16 * MEG))
	blocks "$DEV" write 0 2048 kin 1 check 0 1024 kin 1
	expect_first_to_go 1024 1024
}

# pass_epochs COUNT: in twenties, with same-filled pages, which are quickest to write.
pass_epochs() {
	local epoch steps=()

	for ((epoch = 0; epoch < $1; epoch += 20)); do
		steps+=(write 4096 3200 same 1)
	done
	taskset 1 blocks "$DEV" "${steps[@]}"
}

test_old_pages_stay_old_when_epochs_wrap() {
	local workers=/sys/devices/virtual/workqueue/cpumask

	# The sweep shares the writer's CPU, so that the host cannot stall it alone.
	at_exit put "$workers" "$(<"$workers")"
	put "$workers" 1
	load_ageless pool_max=$((16 * MEG))
	blocks "$DEV" write 1024 1024 kin 1
	pass_epochs 400
	blocks "$DEV" write 0 1024 kin 1
	# Modulo 512, the old pages are now half the age of the young ones.
	pass_epochs 200
	expect_first_to_go 1024 1024
	put "$SYS/dense_after" 0
	eventually expect_pages 3200 0 0 1024
}

test_groups_are_repacked_after_frees() {
	local before

	load_ageless
	blocks "$DEV" write 0 512 sparse 1
	densify
	before=$(counter compressed_bytes)
	blocks "$DEV" discard-odd 0 512
	eventually expect_counter compressed_bytes -le $((before * 55 / 100))
	eventually expect_pages 0 0 0 256
	blocks "$DEV" check-even 0 512 sparse 1
}

test_writes_near_pool_max_wait_for_room_instead_of_failing() {
	load_ageless pool_max=$((2 * MEG))
	blocks "$DEV" write 0 2560 kin 1 check 0 2560 kin 1
	expect_counter mem_used_bytes -le $((2 * MEG + OPEN_CELLS))
	expect_no_failures
}

test_write_fails_at_pool_max_only_once_all_is_dense_and_compact() {
	load_ageless pool_max="$MEG"
	blocks "$DEV" write 0 512 kin 1 write-until-refused 512 8192 kin 1 check 0 512 kin 1
	expect_counter failed_writes -ge 1
	expect_match "the log" "$(module_log)" '*raise pool_max*'
	expect_counter fast_pages -le 64
	expect_counter dense_pages -ge $(((MEG - OPEN_CELLS) / KIN_GROUPED))
	expect_counter compressed_bytes -ge $((MEG - OPEN_CELLS))
}

test_dense_pages_swap_in_and_leave_the_pool() {
	load_codecs
	load_as_swap
	start_program private $((8 * SCALE)) mixed
	evict
	densify
	expect_counter dense_pages -ge 1200
	check_from_swap
	eventually expect_counter dense_pages -le 256
	evict
	densify
	step wander
	swapoff "$DEV"
	step check
}

test_program_that_fits_only_once_dense_survives() {
	load_codecs
	load_as_swap dense_after="$YEAR"
	# As fast pages, it would take more than all of RAM.
	(expendable memory private "$(ram_mib 135)" kin fill check)
	expect_no_failures
}

TRACING=/sys/kernel/tracing

# Prints how often the thread has run, and how often any work of the module has.
wakeups() {
	awk '/ctxt_switches/ { n += $2 } END { printf "%d ", n }' "/proc/$(pidof ccswap0-dense)/status"
	grep -c '\[ccswap\]' "$TRACING/trace" || true
}

expect_no_wakeups() {
	local before

	: >"$TRACING/trace"
	before=$(wakeups)
	stay_idle_for 3
	expect "runs of the thread, and of work" "$(wakeups)" = "${before% *} 0"
}

# The kernels built here have no tracing.
test_idle_module_wakes_nothing() { # guest: --mem 96M --guest-time # kernel: 6.1 6.12 7 rt arm64 i386
	local event=$TRACING/events/workqueue/workqueue_execute_start/enable

	mount -t tracefs tracefs "$TRACING"
	at_exit umount "$TRACING"
	put "$TRACING/buffer_size_kb" 64
	at_exit put "$event" 0
	put "$event" 1
	load_codecs
	load size=$((8 * MEG)) dense_after=1
	blocks "$DEV" write 0 256 mixed 1 write 256 64 random 1 discard-odd 0 128
	eventually expect_counter fast_pages -le 8
	# Or else the trace proves nothing.
	eventually grep -q '\[ccswap\]' "$TRACING/trace"
	eventually expect_no_wakeups
}
