# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Holding the module's workers at a chosen point, and commands that wait for them.

HOLD=/sys/kernel/debug/ccswap

# hold POINT: one of the names in ccswap/lib/hold.c.
hold() {
	at_exit release
	put "$HOLD/hold" "$1"
}

release() {
	[[ ! -e $HOLD/hold ]] || put "$HOLD/hold" none
}

expect_held() {
	expect "workers held" "$(<"$HOLD/held")" -ge 1
}

expect_held_exactly() {
	expect "workers held" "$(<"$HOLD/held")" -eq "$1"
}

# start COMMAND...: in the background, until finish.
start() {
	"$@" &
	started_pids+=($!)
}

finish() {
	local pid

	for pid in "${started_pids[@]}"; do
		wait "$pid"
	done
	started_pids=()
}

# The command that was started last sleeps in the kernel, waiting for a worker.
expect_waiting() {
	expect "state of the command" "$(awk '{ print $3 }' "/proc/${started_pids[-1]}/stat")" = D
}

expect_ended() {
	[[ ! -e /proc/${started_pids[-1]} ]] || fail "expected the command to end, but it has not"
}
