# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: churn.sh CORPUS CODEC MIB PERCENT_FULL

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh
# shellcheck source=tests/bench/paused.sh
. tests/bench/paused.sh

CODEC=$2
MIB=$3
PERCENT_FULL=$4
POOL=pool_max=2M
# Each round is as many overwrites as there are pages. After two, most pages have been replaced.
WARM_UP=(fill overwrite overwrite)
ROUNDS=3
# zram writes a page at a time, and has no cleaning that a longer run would show.
ZRAM_MIB=4

# Groups of scattered pages are larger than those of a fill, so only a trial tells their size.
backing_kib() {
	local used

	ccswap_create "${MIB}M" "$CODEC" "$(as_backing)" $POOL
	workload --device /dev/ccswap0 --mib "$MIB" "$SCRATCH/corpus" "${WARM_UP[@]}" > /dev/null
	used=$(< "$CCSWAP/stats/backing_used_bytes")
	ccswap_destroy
	echo $((used * 100 / PERCENT_FULL / 1024))
}

churn_ccswap() {
	local kib round steps=("${WARM_UP[@]}" pause)

	for ((round = 0; round < ROUNDS; round++)); do
		steps+=(overwrite pause)
	done
	kib=$(backing_kib)
	mkswap -q "$DISK" "$kib"
	ccswap_create "${MIB}M" "$CODEC" "backing=$DISK" $POOL
	start_paused ccswap --device /dev/ccswap0 --mib "$MIB" "$SCRATCH/corpus" "${steps[@]}"
	wait_until_disk_is_idle
	for ((round = 0; round < ROUNDS; round++)); do
		mark_traffic
		resume
		wait_until_disk_is_idle
		# An overwrite finds its page on the backing in this proportion, and sends another out.
		record "driver=ccswap pages=$(ccswap_pages_out) $(traffic) size=$((kib * 1024))" \
			"used=$(< "$CCSWAP/stats/backing_used_bytes")"
	done
	finish
	ccswap_destroy
}

churn_zram() {
	local before

	zram_create ${ZRAM_MIB}M "$CODEC" "$(as_backing)"
	start_paused zram --device /dev/zram0 --mib $ZRAM_MIB "$SCRATCH/corpus" \
		fill pause overwrite pause
	zram_write_back
	before=$(zram_pages_out)
	mark_traffic
	resume
	zram_write_back
	record "driver=zram pages=$(($(zram_pages_out) - before)) $(traffic)"
	finish
	zram_destroy
}

load_corpus "$1"
churn_zram
churn_ccswap
