# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: writeback.sh CODEC MIXTURE CORPUS...

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh
# shellcheck source=tests/bench/paused.sh
. tests/bench/paused.sh

CODEC=$1

# send_out DRIVER PROGRAM [SETTING...]
send_out() {
	local before

	"${1}_create" 1G "$CODEC" "$(as_backing)" "${@:3}"
	swap_on "$1"
	start_paused "$1" "$SCRATCH/corpus" fill pause
	before=$("${1}_pages_out")
	mark_traffic
	evict_paused
	# zram alone has to be told.
	[[ $1 != zram ]] || zram_write_back
	wait_until_disk_is_idle
	record "driver=$1 program=$2 pages=$(($("${1}_pages_out") - before)) $(traffic)"
	finish
	swapoff "/dev/${1}0"
	"${1}_destroy"
}

# What the peers write does not depend on the contents, so one small corpus will do.
load_corpus "$2"
send_out zswap mixture pool_max=1%
send_out zram mixture
for corpus in "${@:3}"; do
	load_corpus "$corpus"
	send_out ccswap "$(basename "$corpus" .pages)" pool_max=1%
done
