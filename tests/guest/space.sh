# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Room on the backing: reuse, cleaning, running full, discards. The least backing
# has 15 segments, for 945 incompressible pages.

test_space_of_dead_pages_is_used_again_without_cleaning() {
	local seed

	load_backed 4
	for seed in 1 2 3 4; do
		blocks "$DEV" write 0 600 random "$seed"
		mark_disk
		write_back all
		expect_disk reads -eq 0
		# Backwards, so that what was kept from the last round is asked for first.
		blocks "$DEV" check 300 300 random "$seed" check 0 300 random "$seed"
	done
	expect_counter backing_used_bytes -le $((600 * PAGE * 17 / 16))
	expect_no_errors
}

test_half_dead_segments_are_cleaned() {
	load_backed 4
	store_on_backing 0 740 random 1
	blocks "$DEV" discard-odd 0 740
	mark_disk
	store_on_backing 1024 400 random 2
	expect_counter backing_pages -eq $((370 + 400))
	expect_disk read_bytes -ge $(($(disk_did reads) * SEGMENT / 2))
	blocks "$DEV" check-even 0 740 random 1 check 1024 400 random 2 discard 0 2048
	expect_all_empty
	expect_no_errors
}

# overwrite_at_random PAGES PATTERN
overwrite_at_random() {
	local seed

	mkswap "$DISK" $((4 * MEG / KIB)) >/dev/null
	load_ageless backing="$DISK" pool_max=$((MEG / 2))
	for seed in 1 2 3; do
		blocks "$DEV" scatter 0 "$1" "$2" "$seed"
	done
	expect_counter backing_used_bytes -ge $((5 * MEG / 2))
	# Nothing but cleaning has read so far.
	expect_counter backing_read_bytes -ge "$MEG"
	blocks "$DEV" check 0 "$1" "$2" 3 discard 0 "$1"
	eventually expect_all_empty
	expect_no_errors
}

test_backing_runs_full_under_random_overwrites_of_raw_pages() {
	wipe "$DISK"
	overwrite_at_random 860 random
}

# Which pages come to share a group depends on who runs when.
test_backing_runs_full_under_random_overwrites_of_groups() { # guest: --mem 96M --guest-time # kernel: 6.1 6.12 7 rt kcsan gcov
	use_simulated_disk
	overwrite_at_random 1536 ramp
}

test_full_backing_fails_writes_cleanly_and_recovers() {
	load_backed 4 pool_max="$MEG"
	blocks "$DEV" write-until-refused 0 4096 random 1 check 0 1024 random 1
	expect_counter backing_pages -ge $((14 * RAW_IN_SEGMENT))
	expect_match "the log" "$(module_log)" '*backing is full*'
	expect_error 'No space' write_back all
	blocks "$DEV" overwrite-until-refused 2048 512 random 2
	# No segment becomes free by this, so it takes cleaning to go on.
	blocks "$DEV" discard-odd 0 1024 write 4096 320 random 3
	blocks "$DEV" check-even 0 1024 random 1 check 4096 320 random 3 discard 0 8192
	eventually expect_all_empty
	expect_counter failed_reads -eq 0
	expect_counter backing_errors -eq 0
}

test_free_segments_are_discarded_and_no_others() {
	load_backed 16
	store_on_backing 0 $((8 * RAW_IN_SEGMENT)) random 1
	mark_disk
	# Three segments, and all but one page of those on either side.
	blocks "$DEV" discard $((RAW_IN_SEGMENT + 1)) $((5 * RAW_IN_SEGMENT - 2))
	eventually expect_disk discarded_bytes -ge $((3 * SEGMENT))
	blocks "$DEV" check 0 $((RAW_IN_SEGMENT + 1)) random 1 \
		check $((6 * RAW_IN_SEGMENT - 1)) $((2 * RAW_IN_SEGMENT + 1)) random 1
	expect_no_errors
}

test_writes_pass_a_slow_discard_and_keep_out_of_its_segments() {
	load_backed 4 pool_max="$MEG"
	store_on_backing 0 $((4 * RAW_IN_SEGMENT)) random 1
	hold discarding
	blocks "$DEV" discard 0 $((4 * RAW_IN_SEGMENT))
	eventually expect_held
	# Enough to go round the backing.
	blocks "$DEV" write 0 512 random 2 write 0 512 random 3 write 512 256 random 3
	expect_held
	mark_disk
	release
	eventually expect_disk discarded_bytes -ge "$SEGMENT"
	blocks "$DEV" check 0 768 random 3
	expect_no_errors
}

# Workers that woke each other would switch at least once a tick.
expect_machine_idle() {
	local before

	before=$(field /proc/stat ctxt)
	stay_idle_for 1
	expect "context switches" $(($(field /proc/stat ctxt) - before)) -le 200
}

test_workers_rest_while_the_backing_is_full() { # guest: --mem 96M --guest-time # kernel: 6.1 6.12 7 rt kcsan gcov
	use_simulated_disk
	load_backed 4 pool_max="$MEG"
	blocks "$DEV" write-until-refused 0 4096 random 1
	eventually expect_machine_idle
}

# Each takes a segment of its own, so the backing is cleaned all the time.
test_many_small_writes_do_not_make_the_backing_seem_full() {
	local slot

	load_backed 4 size=$((4 * MEG))
	for ((slot = 0; slot < 200; slot++)); do
		store_on_backing "$slot" 1 almost-same 1
	done
	expect_counter backing_pages -eq 200
	blocks "$DEV" check 0 200 almost-same 1
}
