# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The backing fails, slows, corrupts and goes away while the device is busy.

# A write may be refused and a read may fail. What is read must be right.
churn_warily() {
	local seed=$((churns = ${churns:-0} + 1))

	if blocks "$DEV" write "$1" 192 ramp "$seed" 2>/dev/null; then
		blocks "$DEV" count-unreadable "$1" 192 ramp "$seed" >/dev/null
	fi
	blocks "$DEV" discard-odd "$1" 192
}

read_warily() {
	blocks "$DEV" count-unreadable 0 256 kin 1 count-unreadable 256 384 random 1 >/dev/null
}

move_warily() {
	densify
	write_back all 2>/dev/null || true
}

# Pages 0 to 639 are on the backing, and are only read from now on. They outnumber
# the module's read buffers, so each round has to go to the disk.
start_turmoil() {
	blocks "$DEV" write 0 256 kin 1
	store_on_backing 256 384 random 1
	meanwhile churn_warily 1024
	meanwhile churn_warily 2048
	meanwhile read_warily
	meanwhile move_warily
}

# await_rise COUNTER: so that each trouble is sure to have been met.
await_rise() {
	eventually expect_counter "$1" -gt "$(counter "$1")"
}

end_turmoil() {
	blocks "$DEV" discard 0 4096
	eventually expect_all_empty
}

test_backing_that_fails_and_slows_under_load_loses_nothing() {
	local trouble

	load_mapped pool_max=1M
	start_turmoil
	for trouble in unwritable absent unwritable absent; do
		disk_turns "$trouble"
		await_rise backing_errors
		disk_turns slow
		await_rise backing_written_bytes
	done
	disk_turns sound
	stop_meanwhile
	blocks "$DEV" check 0 256 kin 1 check 256 384 random 1
	expect_counter checksum_errors -eq 0
	end_turmoil
}

test_backing_that_corrupts_under_load_returns_nothing_wrong() {
	local seed

	load_mapped pool_max=1M
	start_turmoil
	for seed in 1 2; do
		blocks "$DISK" write "$SEGMENT_PAGES" $((8 * SEGMENT_PAGES)) sparse "$seed"
		await_rise checksum_errors
		disk_turns forgetful
		await_rise backing_written_bytes
		await_rise failed_reads
		disk_turns sound
	done
	stop_meanwhile
	end_turmoil
}

test_backing_that_is_unplugged_under_load_hangs_nothing() {
	local driver=/sys/bus/virtio/drivers/virtio_blk device

	device=$(basename "$(readlink "/sys/block/${DISK##*/}/device")")
	load_backed 16 pool_max=1M
	store_on_backing 3072 64 random 1
	start_turmoil
	await_rise backing_written_bytes
	put "$driver/unbind" "$device"
	at_exit put "$driver/bind" "$device"
	at_exit unload
	await_rise backing_errors
	expect "pages lost" "$(blocks "$DEV" count-unreadable 3072 64 random 1)" -gt 0
	stop_meanwhile
	end_turmoil
	remove 0
}
