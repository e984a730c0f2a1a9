# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Assertions. Tests run under set -e, so any other failing command fails them too.

fail() {
	echo "$*" >&2
	return 1
}

# expect WHAT ACTUAL OPERATOR EXPECTED, with an operator of test(1).
expect() {
	test "$2" "$3" "$4" || fail "$1: expected $3 '$4', got '$2'"
}

# expect_match WHAT ACTUAL GLOB
expect_match() {
	# shellcheck disable=SC2053 # a glob is meant
	[[ $2 = $3 ]] || fail "$1: expected to match '$3', got '$2'"
}

# expect_error GLOB COMMAND...: it fails, with such a message.
expect_error() {
	local message

	if message=$("${@:2}" 2>&1); then
		fail "${*:2}: expected failure, got success"
	else
		expect_match "the error from ${*:2}" "$message" "*$1*"
	fi
}

# eventually ASSERTION...: for what a worker does in its own time. The deadline
# only turns "never" into a failure. It switches set -e off, so an assertion of
# several steps has to join them with &&.
eventually() {
	local deadline=$((SECONDS + 30))

	while ((SECONDS < deadline)); do
		! "$@" 2>/dev/null || return 0
		sleep 0.1
	done
	"$@"
}

# stay_idle_for SECONDS: to show that something does not happen. Only in guest time,
# where it takes no real time and the host cannot cut it short.
stay_idle_for() {
	[[ $GUEST_TIME ]] || fail "stay_idle_for needs a guest with --guest-time"
	sleep "$1"
}

clear_log() {
	dmesg -c >/dev/null
}

# The module's lines since clear_log, without the kernel's own remarks on taint.
module_log() {
	dmesg | sed -n '/taint/d; s/^\[[^]]*\] \(ccswap\)/\1/p'
}

# expect_refusal TEXT COMMAND...: it fails, and logs one line, which holds TEXT.
expect_refusal() {
	local lines

	clear_log
	expect_error '' "${@:2}"
	mapfile -t lines <<<"$(module_log)"
	expect "lines logged by ${*:2} (${lines[*]})" "${#lines[@]}" -eq 1
	expect_match "the line logged by ${*:2}" "${lines[0]}" "*$1*"
}
