# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 192M --guest-time
# kernel: 6.12
#
# Living with a daemon that kills by free swap.

start_earlyoom() {
	/run/bin/earlyoom -r 0 --prefer '^memory$' >earlyoom.log 2>&1 &
	# No deadline can hold: the guest's clock leaps while the host is asked for libraries.
	until grep -q SIGKILL earlyoom.log; do
		kill -0 $! || fail "earlyoom has ended: $(<earlyoom.log)"
		sleep 0.1
	done
}

# Pages that shrink to about half, without end.
expect_killed_by() {
	local before status=0 by=earlyoom

	before=$(vmstat oom_kill)
	(expendable memory private 2048 ramp fill) || status=$?
	expect "exit status" "$status" -gt 128
	[[ $(vmstat oom_kill) = "$before" ]] || by=kernel
	expect "who killed it" "$by" = "$1"
}

test_earlyoom_acts_in_time_once_size_is_as_summary_says() {
	local size

	swap_on_defaults
	start_earlyoom
	expect_killed_by kernel
	size=$(ctl summary --json | sed -n 's/.*earlyoom.*size = \([0-9]*M\).*/\1/p')
	expect_match "the size to set" "$size" '[1-9]*M'
	echo "size = $size" >ccswap.conf
	ctl reload --config ccswap.conf
	expect_killed_by earlyoom
	expect_match "the summary" "$(ctl summary --json)" '*"no_backing"*'
}
