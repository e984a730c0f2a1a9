# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: empty.sh BYTES CODEC...

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

slot_bytes=$(zram_slot_bytes)
record "table=zram slot_bytes=$slot_bytes"

for codec in "${@:2}"; do
	# What the last device freed may still be waiting for an RCU grace period.
	sleep 1
	before=$(free_bytes)
	ccswap_create "$1" "$codec"
	after=$(free_bytes)
	record "codec=$codec fall=$((before - after))"
	ccswap_destroy
done
