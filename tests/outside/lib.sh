# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Running someone else's program on ccswap, or with $PLAIN on the bare disk, and
# proving that its pages got there.

# Moves pages on to the dense tier and the backing, until /run/stop exists.
stir() {
	until [[ -e /run/stop ]]; do
		sleep 0.2
		densify
		(($(counter dense_pages) == 0)) || : >/run/was-dense
		sleep 0.2
		write_back $(($(counter compressed_bytes) / 2 + PAGE))
	done
}

# use_device [NAME=VALUE...]: makes $TARGET, which has no traffic so far.
# shellcheck disable=SC2120,SC2154 # tests/guest/main has the test's name
use_device() {
	LOG=$OUT/${name#*/}.log TARGET=$DISK
	rm -f /run/stop /run/was-dense
	if [[ ! $PLAIN ]]; then
		TARGET=$DEV
		load_codecs
		mkswap "$DISK" >/dev/null
		load backing="$DISK" "$@"
		start stir
	fi
	put "/sys/block/${TARGET##*/}/queue/iostats" 1
	DISK=$TARGET mark_disk
}

use_swap() {
	use_device
	swap_on "$TARGET"
	expect "swap devices" "$(awk 'NR > 1 { print $1 }' /proc/swaps)" = "$TARGET"
	DISK=$TARGET mark_disk
}

# set_until_exit FILE VALUE AFTERWARDS
set_until_exit() {
	at_exit put "$1" "$3"
	put "$1" "$2"
}

use_huge_pages() {
	at_exit put /proc/sys/vm/min_free_kbytes "$(</proc/sys/vm/min_free_kbytes)"
	set_until_exit /sys/kernel/mm/transparent_hugepage/enabled madvise never
}

# logged COMMAND...: it must succeed.
logged() {
	("$@") >"$LOG" 2>&1 || fail "$*: status $?, after:"$'\n'"$(tail -n 10 "$LOG")"
}

# squeezed MIB COMMAND...: logged, with that much RAM, of which it can lock none.
squeezed() {
	local kills

	kills=$(vmstat oom_kill)
	put "$CGROUP/memory.max" "$1M"
	logged confined prlimit --memlock=0 /usr/bin/setpriv --bounding-set -ipc_lock "${@:2}"
	# stress-ng would start them again, and say nothing.
	expect "programs killed" $(($(vmstat oom_kill) - kills)) -eq 0
}

# through_every_tier COMMAND...: repeats it, should it be too quick for stir.
through_every_tier() {
	local deadline=$((SECONDS + 60))

	while ((SECONDS < deadline)); do
		"$@"
		[[ ! $PLAIN ]] || return 0
		[[ ! -e /run/was-dense || $(counter misses) = 0 ]] || return 0
	done
	fail "$*: no page turned dense, or none was read from the backing"
}

# expect_lines REGEX OPERATOR COUNT: in what the program printed.
expect_lines() {
	expect "lines with '$1' in ${LOG##*/}" "$(grep -Eac "$1" "$LOG")" "$2" "$3"
}

# expect_traffic OUT IN: at least so many pages went to the device and came from
# it, without an error. Ends each test.
expect_traffic() {
	local out in

	out=$(($(DISK=$TARGET disk_did written_bytes) / PAGE))
	in=$(($(DISK=$TARGET disk_did read_bytes) / PAGE))
	echo "# $out pages out, $in in$([[ $PLAIN ]] || echo ", $(counter misses) from the backing")" >&3
	: >/run/stop
	finish
	expect "pages written" "$out" -ge "$1"
	expect "pages read" "$in" -ge "$2"
	[[ $PLAIN ]] || expect_no_errors
}
