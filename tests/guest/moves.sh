# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Each race with a background move, forced by holding the mover mid-way.

# Enough for pool_max to be near and still leave room for a few writes.
MOVED=768

# against_each_mover COMMAND...: runs it, each time on a new device, while a
# mover is held with pages 0 to 7. It has to release the mover.
against_each_mover() {
	local mover point pages

	load_codecs
	load size=0
	for mover in thread densify urgent; do
		for point in claimed encoded; do
			echo "with $mover held at $point:"
			pages=64
			[[ $mover != urgent ]] || pages=$MOVED
			add size=4M dense_after="$YEAR"
			blocks "$DEV" write 0 "$pages" kin 1
			hold "$point"
			case $mover in
			thread) put "$SYS/dense_after" 0 ;;
			densify) start densify_unless_removed ;;
			urgent) approach_pool_max ;;
			esac
			eventually expect_held
			"$@"
			[[ ! -e $SYS ]] || expect_no_remains
		done
	done
}

densify_unless_removed() {
	densify || [[ ! -e $SYS/densify ]]
}

expect_no_remains() {
	blocks "$DEV" discard 0 1024
	eventually expect_empty
	expect_no_failures
	remove 0
}

expect_thread_asleep() {
	expect "state of the thread" "$(awk '{ print $3 }' "/proc/$(pidof ccswap0-dense)/stat")" = S
}

# expect_after_move LIVE-PAGES STEP...: the steps pass both before and after the
# held move ends.
expect_after_move() {
	blocks "$DEV" "${@:2}"
	expect_held
	release
	finish
	put "$SYS/pool_max" none
	# A change of recipe waits for the workers.
	put "$SYS/group_pages" 4
	eventually expect_thread_asleep
	blocks "$DEV" discard 64 "$MOVED"
	densify
	blocks "$DEV" "${@:2}"
	eventually expect_counter stored_bytes -eq $(($1 * PAGE))
}

read_during_move() {
	expect_after_move 64 check 2 3 kin 1
	blocks "$DEV" check 0 64 kin 1
}

test_read_does_not_wait_for_a_move() {
	against_each_mover read_during_move
}

write_during_move() {
	blocks "$DEV" write 0 1 kin 2 write 3 1 random 2 write 7 1 zero 0
	expect_after_move 64 check 0 1 kin 2 check 3 1 random 2 check 7 1 zero 0
	blocks "$DEV" check 1 2 kin 1 check 4 3 kin 1 check 8 56 kin 1
}

test_move_does_not_bring_back_an_overwritten_page() {
	against_each_mover write_during_move
}

free_during_move() {
	blocks "$DEV" discard 0 2 discard 5 1
	expect_after_move 61 check 0 2 zero 0 check 5 1 zero 0
	blocks "$DEV" check 2 3 kin 1 check 6 58 kin 1
}

test_move_does_not_bring_back_a_freed_page() {
	against_each_mover free_during_move
}

free_all_during_move() {
	blocks "$DEV" discard 0 1024
	expect_after_move 0 check 0 64 zero 0
}

test_move_survives_the_freeing_of_its_page_table() {
	against_each_mover free_all_during_move
}

# The new pages are likely to get the handles of the old ones.
reuse_during_move() {
	blocks "$DEV" discard 0 1024 write 0 8 kin 2
	expect_after_move 8 check 8 56 zero 0
	blocks "$DEV" check 0 8 kin 2
}

test_move_leaves_slots_that_were_freed_and_used_again() {
	against_each_mover reuse_during_move
}

# set_during_move NAME VALUE
set_during_move() {
	start put "$SYS/$1" "$2"
	if [[ $mover = thread ]]; then
		eventually expect_ended
	else
		eventually expect_waiting
	fi
	release
	finish
	expect_setting "$1" "$2"
	[[ $mover$2 != densifyoff ]] || expect_counter dense_pages -le 8
	blocks "$DEV" check 0 64 kin 1
}

test_group_pages_changes_during_a_move() {
	against_each_mover set_during_move group_pages 3
}

test_dense_is_turned_off_during_a_move() {
	against_each_mover set_during_move dense off
}

remove_during_move() {
	start remove 0
	eventually expect_waiting
	expect_held
	release
	finish
	expect "devices" "$(devices)" = ''
}

test_removal_waits_for_a_move() {
	against_each_mover remove_during_move
}

# With one group's worth, a worker that left the thread's pages alone would find none.
test_workers_take_pages_over_from_a_starved_thread() {
	load size=4M dense_after="$YEAR"
	blocks "$DEV" write 0 16 kin 1
	hold encoded
	put "$SYS/dense_after" 0
	eventually expect_held
	start densify
	eventually expect_held_exactly 2
	release
	finish
	expect_counter dense_pages -eq 16
	blocks "$DEV" check 0 16 kin 1
}

test_unloading_lets_a_held_thread_go() {
	load size=4M dense_after=0
	hold encoded
	blocks "$DEV" write 0 64 kin 1
	eventually expect_held
	start rmmod ccswap
	eventually expect_ended
	finish
	expect "devices" "$(devices)" = ''
}

# on_runs FIRST STEP [PATTERN SEED]: takes the step on every second eight pages.
on_runs() {
	local slot steps=()

	for ((slot = $1; slot < MOVED; slot += 16)); do
		steps+=("$2" "$slot" 8 "${@:3}")
	done
	blocks "$DEV" "${steps[@]}"
}

# against_compaction COMMAND...: runs it while compaction is held with a fast
# page, then with a group. Which one is not known, so it should touch them all.
against_compaction() {
	local object

	load_codecs
	load size=0
	for object in page group; do
		echo "with compaction held at a $object:"
		add size=4M dense_after="$YEAR"
		taskset 1 blocks "$DEV" write 0 "$MOVED" sparse 1
		[[ $object = page ]] || densify
		hold evicting
		on_runs 8 discard
		start put "$SYS/compact" 1
		eventually expect_held
		"$@"
		[[ ! -e $SYS ]] || expect_no_remains
	done
}

# during_compaction COMMAND PATTERN SEED: what the pages hold after the command.
during_compaction() {
	eval "$1"
	expect_held
	release
	finish
	on_runs 0 check "$2" "$3"
	on_runs 8 check zero 0
}

test_read_does_not_wait_for_compaction() {
	against_compaction during_compaction 'on_runs 0 check sparse 1' sparse 1
}

test_compaction_does_not_bring_back_an_overwritten_page() {
	against_compaction during_compaction 'on_runs 0 write sparse 2' sparse 2
}

test_compaction_does_not_bring_back_a_freed_page() {
	against_compaction during_compaction 'on_runs 0 discard' zero 0
}

regroup() {
	local before

	before=$(counter compressed_bytes)
	put "$SYS/group_pages" 2
	start densify
	eventually expect_counter compressed_bytes -ne "$before"
	eventually expect_pages 0 0 0 $((MOVED / 2))
}

test_pages_are_regrouped_under_compaction() {
	against_compaction during_compaction regroup sparse 1
}

test_removal_waits_for_compaction() {
	against_compaction remove_during_move
}
