# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# kernel: 6.12
#
# A backing in a card reader, whose card is changed.

# The next TEST UNIT READY, which an open sends, answers "medium may have changed".
change_card() {
	put /sys/kernel/debug/scsi_debug/[0-9]*/error '2 -1 0x00 0 0 0x2 0x6 0x28 0'
	: <"$DISK"
}

test_another_card_is_not_written_to() {
	local DISK=/dev/sda

	modprobe sd_mod
	modprobe scsi_debug removable=1 dev_size_mb=8 lbpu=1 delay=0
	at_exit eventually rmmod scsi_debug
	at_exit unload
	eventually test -b "$DISK"
	load_backed 8
	store_on_backing 0 64 random 1
	change_card
	mark_disk
	blocks "$DEV" discard 0 64 write 64 64 random 1
	expect_error '' write_back all
	expect_logged 'medium has changed' 1
	blocks "$DEV" check 64 64 random 1
	unload
	expect_disk writes -eq 0
	expect_disk discarded_bytes -eq 0
}
