# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# encrypt=on. The helpers for damage are damage.sh's.

load_cipher() {
	modprobe libchacha20poly1305
}

load_encrypted() {
	load_cipher
	load_backed "$1" encrypt=on "${@:2}"
}

# shrunk_bytes FILE: what gzip leaves of it.
shrunk_bytes() {
	gzip -1 <"$1" | wc -c
}

test_encrypted_backing_returns_every_kind_of_page() {
	load_encrypted 16
	store_on_backing 0 512 mixed 1
	put "$SYS/dense" off
	store_on_backing 512 512 mixed 1
	expect_counter backing_pages -ge 512
	blocks "$DEV" check 0 1024 mixed 1
	put "$SYS/backing" none
	blocks "$DEV" check 0 1024 mixed 1
	expect_no_errors
}

# Small records of one and the same page, so that headers, padding and contents would all repeat.
test_encrypted_backing_shows_no_pattern() {
	local written

	load_encrypted 16 dense=off
	{ yes "$SECRET-and-as-much-to-fill" || true; } | head -c $((1000 * PAGE)) |
		dd of="$DEV" bs="$PAGE" iflag=fullblock oflag=direct status=none
	write_back all
	written=$(counter backing_written_bytes)
	expect "bytes written" "$written" -le "$SEGMENT"
	save_segment 1
	head -c "$written" /tmp/segment >/tmp/written
	expect_no_secret "$DISK" $((2 * SEGMENT))
	expect "what gzip leaves" "$(shrunk_bytes /tmp/written)" -gt "$written"
	expect "words of zeros" "$(od -An -v -tx4 /tmp/written | grep -c 00000000 || true)" -eq 0
}

test_changed_or_replayed_record_is_an_error_when_encrypted() {
	local offset

	load_encrypted 16
	store_on_backing 0 256 random 1
	save_segment 1
	cp /tmp/segment /tmp/sound
	# The salt, the header, the page and the tag of the first record, and no read of it yet.
	for offset in 3 12 100 $((PAGE + 60)); do
		cp /tmp/sound /tmp/segment
		printf wrong | dd of=/tmp/segment bs=1 count=4 seek="$offset" conv=notrunc status=none
		restore_segment 1
		expect_unreadable 1 1 0 1 random 1
	done
	cp /tmp/sound /tmp/segment
	restore_segment 2
	expect_unreadable "$RAW_IN_SEGMENT" "$RAW_IN_SEGMENT" "$RAW_IN_SEGMENT" "$RAW_IN_SEGMENT" random 1
}

test_lost_write_is_an_error_when_encrypted() {
	local seed

	load_cipher
	load_mapped encrypt=on
	for seed in {1..63}; do
		store_on_backing 0 8 random "$seed"
	done
	disk_turns forgetful
	store_on_backing 0 8 random 64
	expect_unreadable 8 8 0 8 random 64
}

test_encrypt_changes_only_while_there_is_no_backing() {
	load_encrypted 4
	expect_refusal 'only while there is no backing' put "$SYS/encrypt" off
	expect_refusal 'choose from' put "$SYS/encrypt" maybe
	put "$SYS/encrypt" ON
	put "$SYS/backing" none
	put "$SYS/encrypt" off
	expect_setting encrypt off
	expect_refusal 'leaves its disk as it is' add mode=cache backing="$DISK" encrypt=on
}

test_encrypt_is_refused_without_the_cipher() {
	[[ ! -e /sys/module/libchacha20poly1305 ]] || rmmod libchacha20poly1305
	load size=4M
	expect_refusal 'load libchacha20poly1305 before' put "$SYS/encrypt" on
	expect_setting encrypt off
}
