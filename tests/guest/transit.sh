# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Each race with a page on its way to or from the backing, forced.

write_back_unless_removed() {
	write_back all || [[ ! -e $SYS/writeback ]]
}

# Cleaning starts while these go out, with the emptiest segment.
write_enough_to_clean() {
	blocks "$DEV" write 1024 800 random 1
}

# against_each_transit COMMAND...: runs it, each time on a new device, while pages
# 0 to 7 of 64 in $pattern are held in transit. It has to release them.
against_each_transit() {
	local mover pattern

	format "$DISK" 4
	load_codecs
	load size=0
	for mover in action worker cleaner; do
		echo "with the $mover held:"
		pattern=kin
		[[ $mover != worker ]] || pattern=random
		add size=$((8 * MEG)) dense_after="$YEAR" backing="$DISK"
		blocks "$DEV" write 0 64 "$pattern" 1
		case $mover in
		action)
			hold written
			start write_back_unless_removed
			;;
		worker)
			blocks "$DEV" write 1024 512 random 1
			hold written
			crowd_pool_max
			;;
		cleaner)
			write_back all
			write_enough_to_clean
			hold recalling
			start write_back_unless_removed
			;;
		esac
		eventually expect_held
		put "$SYS/pool_max" none
		"$@"
		[[ -e $SYS ]] || continue
		blocks "$DEV" discard 0 2048
		eventually expect_all_empty
		expect_no_errors
		remove 0
	done
}

# expect_after_transit LIVE-PAGES STEP...: the steps pass before the held move
# ends, after it, and once everything is on the backing.
expect_after_transit() {
	blocks "$DEV" "${@:2}"
	expect_held
	release
	finish
	blocks "$DEV" "${@:2}" discard 1024 1024
	write_back all
	blocks "$DEV" "${@:2}"
	eventually expect_counter stored_bytes -eq $(($1 * PAGE))
}

write_in_transit() {
	blocks "$DEV" write 0 1 kin 2 write 3 1 random 2 write 7 1 zero 0
	expect_after_transit 64 check 0 1 kin 2 check 1 2 "$pattern" 1 check 3 1 random 2 \
		check 4 3 "$pattern" 1 check 7 1 zero 0 check 8 56 "$pattern" 1
}

test_transit_does_not_bring_back_an_overwritten_page() {
	against_each_transit write_in_transit
}

free_in_transit() {
	blocks "$DEV" discard 0 2 discard 5 1
	expect_after_transit 61 check 0 2 zero 0 check 2 3 "$pattern" 1 check 5 1 zero 0 \
		check 6 58 "$pattern" 1
}

test_transit_does_not_bring_back_a_freed_page() {
	against_each_transit free_in_transit
}

free_all_in_transit() {
	blocks "$DEV" discard 0 1024
	expect_after_transit 0 check 0 64 zero 0
}

test_transit_survives_the_freeing_of_its_page_table() {
	against_each_transit free_all_in_transit
}

# The new pages are likely to get the handles of the old ones.
reuse_in_transit() {
	blocks "$DEV" discard 0 1024 write 0 8 "$pattern" 2
	start densify
	expect_after_transit 8 check 0 8 "$pattern" 2 check 8 56 zero 0
}

test_transit_leaves_slots_that_were_freed_and_used_again() {
	against_each_transit reuse_in_transit
}

compact_in_transit() {
	blocks "$DEV" discard-odd 0 64
	put "$SYS/compact" 1
	expect_after_transit 32 check-even 0 64 "$pattern" 1
}

test_pages_in_transit_survive_compaction() {
	against_each_transit compact_in_transit
}

test_removal_waits_for_pages_in_transit() {
	against_each_transit remove_during_move
}

test_writeback_waits_for_pages_that_are_being_grouped() {
	load_backed 4
	blocks "$DEV" write 0 64 kin 1
	hold encoded
	start densify
	eventually expect_held
	start write_back all
	blocks "$DEV" write 3 1 random 2
	release
	finish
	expect_counter backing_pages -ge 63
	blocks "$DEV" check 0 3 kin 1 check 3 1 random 2 check 4 60 kin 1 discard 0 64
	expect_all_empty
}

start_held_read() {
	load_backed 4
	store_on_backing 0 64 kin 1
	hold fetching
	start_readers kin 3
	eventually expect_held
}

test_read_in_flight_does_not_bring_back_its_neighbours() {
	start_held_read
	blocks "$DEV" discard 2 1
	store_on_backing 4 1 kin 2
	release
	finish
	blocks "$DEV" check 2 1 zero 0 check 3 1 kin 1 check 4 1 kin 2 check 5 59 kin 1
	expect_no_errors
}

test_read_in_flight_follows_a_page_whose_segment_is_cleaned_and_used_again() {
	start_held_read
	for _ in 1 2; do
		write_enough_to_clean
		write_back all
	done
	# Only cleaning can have read anything.
	expect_counter backing_read_bytes -gt 0
	expect_held
	release
	finish
	blocks "$DEV" check 0 64 kin 1 check 1024 800 random 1
	expect_no_errors
}
