# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Things that happen at the same time.

# meanwhile COMMAND...: repeats COMMAND in the background until stop_meanwhile.
meanwhile() {
	rm -f /run/stop
	(
		until [[ -e /run/stop ]]; do
			"$@"
		done
	) &
	meanwhile_pids+=($!)
}

stop_meanwhile() {
	local pid

	: >/run/stop
	for pid in "${meanwhile_pids[@]}"; do
		wait "$pid"
	done
}

test_writers_discard_and_compaction_on_one_slot_leave_a_whole_value() {
	load size=1M
	meanwhile put "$SYS/compact" 1
	slot-race "$DEV" writers "$(scaled 1500)"
	stop_meanwhile
	blocks "$DEV" discard 0 1
	expect_empty
	expect_no_failures
}

move_slot() {
	densify
	write_back all
}

test_writers_discard_and_moves_on_one_slot_leave_a_whole_value() {
	local pause enough=$((16 * PAGE))

	load_backed 4
	meanwhile move_slot
	slot-race "$DEV" writers "$(scaled 600)"
	# Write-back takes no page that is newer than its order, so the writers
	# slow down until it keeps up with them.
	for pause in 4 16 64 256 1024; do
		slot-race "$DEV" writers 100 "$pause"
		(($(counter backing_written_bytes) < enough)) || break
	done
	stop_meanwhile
	expect_counter backing_written_bytes -ge "$enough"
	blocks "$DEV" discard 0 1
	expect_all_empty
	expect_no_errors
}

test_page_that_changes_while_written_still_reads() {
	local codec

	load_codecs
	load size=1M
	for codec in "${CODECS[@]}"; do
		put "$SYS/compressor" "$codec"
		slot-race "$DEV" scribble "$(scaled 500)"
	done
	expect_no_failures
}

test_compaction_under_reads_and_writes_loses_nothing() {
	local seed

	load size=16M
	blocks "$DEV" write 0 1024 ramp 1 discard-odd 0 1024
	meanwhile put "$SYS/compact" 1
	meanwhile blocks "$DEV" check-even 0 1024 ramp 1
	for seed in 1 2 3 4; do
		blocks "$DEV" write 1024 512 ramp "$seed" discard-odd 1024 512 \
			check-even 1024 512 ramp "$seed"
	done
	stop_meanwhile
	blocks "$DEV" discard 0 4096
	expect_empty
}

# Returns once a page has been swapped, or the program is not there.
await_swapping() {
	local before

	before=$(grep pswp /proc/vmstat)
	while grep -q 'populated 1' "$CGROUP/cgroup.events" && [[ $(grep pswp /proc/vmstat) = "$before" ]]; do
		:
	done
}

cycle_codecs() {
	local codec

	for codec in "${CODECS[@]}"; do
		put "$SYS/compressor" "$codec"
		await_swapping
	done
}

test_compressor_changes_while_a_program_swaps() {
	load_codecs
	load_as_swap
	put "$CGROUP/memory.max" 6M
	meanwhile cycle_codecs
	(confined memory private 12 mixed fill wander check)
	stop_meanwhile
	expect_no_failures
}

CPU1=/sys/devices/system/cpu/cpu1/online

test_cpus_go_offline_and_online_while_programs_swap() {
	load_as_swap
	at_exit put "$CPU1" 1
	put "$CGROUP/memory.max" 8M
	meanwhile eval '(confined memory private 12 mixed fill wander check)'
	meanwhile blocks_on_second_device
	eventually expect_counter stored_bytes -gt "$MIB"
	for _ in 1 2 3 4 5 6; do
		put "$CPU1" 0
		await_swapping
		put "$CPU1" 1
		await_swapping
	done
	stop_meanwhile
	expect_no_failures
}

blocks_on_second_device() {
	[[ -e /dev/ccswap1 ]] || add size=4M
	blocks /dev/ccswap1 write 0 512 mixed 1 check 0 512 mixed 1 discard 0 512
}

# expect_tags_left TAGS: the CPU that was offline at load shares a queue, and throttled
# readers on the two ask for all its tags.
expect_tags_left() {
	local number cpu n each=$(($1 / 2))

	number=$(<"/sys/block/${DISK##*/}/dev")
	at_exit put "$CPU1" 1
	put "$CPU1" 0
	load_backed 32 size=16M
	put "$CPU1" 1
	put "/sys/block/${DEV##*/}/queue/nr_requests" "$1"
	store_on_backing 0 1024 random 1
	count_io
	new_cgroup slow "io.max=$number rbps=2"
	at_exit put "$CGROUPS/slow/io.max" "$number rbps=max"
	for cpu in 1 2; do
		for ((n = 0; n < each; n++)); do
			start within slow taskset "$cpu" dd if="$DEV" of=/dev/null bs="$PAGE" count=1 \
				iflag=direct status=none
		done
		eventually grep -q " rios=$((each * cpu)) " "$CGROUPS/slow/io.stat"
	done
	start blocks "$DEV" check 512 1 random 1
	eventually expect_ended
	put "$CGROUPS/slow/io.max" "$number rbps=max"
	finish
}

test_throttled_readers_on_two_cpus_leave_tags_for_others() {
	expect_tags_left 64
}

test_throttled_readers_leave_tags_in_a_queue_that_was_made_shorter() {
	expect_tags_left 16
}

test_cpu_that_was_offline_at_load_can_use_every_codec() {
	local codec

	load_codecs
	at_exit put "$CPU1" 1
	put "$CPU1" 0
	load size=4M compressor=zstd
	put "$CPU1" 1
	for codec in zstd lz4 lzo; do
		put "$SYS/compressor" "$codec"
		taskset 2 blocks "$DEV" write 0 64 sparse 1 check 0 64 sparse 1
	done
	# What that CPU holds open must not be stranded when it leaves.
	put "$CPU1" 0
	blocks "$DEV" check 0 64 sparse 1 discard 0 64
	expect_empty
}

# Any of these may find the device gone.
poke_sysfs() {
	local file

	for file in "$SYS"/{size,backing,compressor,compressors,pool_max} "$SYS"/stats/*; do
		! read -r _ <"$file" || : >/run/poked
	done
	for file in compressor=lzo pool_max=8M policy=fixed dense=zstd:1 compact=1 densify=1 \
		writeback=all; do
		put "$SYS/${file%=*}" "${file#*=}" || true
	done
} 2>/dev/null

test_sysfs_is_safe_while_devices_come_and_go() {
	local kind

	format "$DISK" 4
	load size=0
	rm -f /run/poked
	meanwhile poke_sysfs
	for _ in {1..7}; do
		for kind in size=4M "backing=$DISK" "mode=cache backing=$DISK_4096"; do
			add "$kind"
			blocks "$DEV" write 0 16 mixed 1 check 0 16 mixed 1
			remove 0
		done
	done
	stop_meanwhile
	[[ -e /run/poked ]] || fail "expected sysfs to be read at least once"
	expect "devices" "$(devices)" = ''
}

try_to_open() {
	if true <"$DEV"; then
		: >/run/opened
	fi
} 2>/dev/null

test_opening_races_safely_with_removal() {
	load size=0
	meanwhile try_to_open
	for _ in {1..20}; do
		rm -f /run/opened
		add size=4M
		eventually test -e /run/opened
		eventually remove 0
	done
	stop_meanwhile
	expect "references to the module" "$(</sys/module/ccswap/refcnt)" -eq 0
}
