# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Several programs at once, each in a control group of its own, and known by that one's name.

CGROUPS=/sys/fs/cgroup

remove_cgroup() {
	[[ -e $CGROUPS/$1 ]] || return 0
	put "$CGROUPS/$1/cgroup.kill" 1
	eventually rmdir "$CGROUPS/$1"
}

# new_cgroup NAME [FILE=VALUE...]
new_cgroup() {
	local setting

	mkdir "$CGROUPS/$1"
	at_exit remove_cgroup "$1"
	for setting in "${@:2}"; do
		put "$CGROUPS/$1/${setting%%=*}" "${setting#*=}"
	done
}

# within NAME COMMAND...: becomes COMMAND.
within() {
	CGROUP=$CGROUPS/$1 confined "${@:2}"
}

# start_in NAME MIB PATTERN: a filled programs/memory.c, waiting for steps.
start_in() {
	rm -f "$1.steps" "$1.answers"
	mkfifo "$1.steps" "$1.answers"
	# Opened before the fork, since a pipe that no one has open forgets what it was told.
	{ within "$1" memory private "${@:2}" <&3 >&4 & } 3<>"$1.steps" 4<>"$1.answers"
	tell "$1" fill
}

# ask NAME STEP
ask() {
	echo "$2" 1<>"$1.steps"
}

# hear NAME
hear() {
	until read -r -t 1 <>"$1.answers"; do
		grep -q 'populated 1' "$CGROUPS/$1/cgroup.events" || fail "the program in $1 has died"
	done
}

# tell NAME STEP
tell() {
	ask "$@"
	hear "$1"
}

try_push_out() {
	put "$CGROUPS/$1/memory.reclaim" 1G 2>/dev/null || true
	expect "what $1 has in RAM" $(($(field "$CGROUPS/$1/memory.stat" anon) +
		$(field "$CGROUPS/$1/memory.stat" swapcached))) -le $((MIB + MIB / 2))
}

push_out() {
	eventually try_push_out "$1"
}

count_io() {
	put "$CGROUPS/cgroup.subtree_control" +io
	at_exit put "$CGROUPS/cgroup.subtree_control" -io
}

usage_of() {
	echo "$(<"$CGROUPS/$1/memory.current")"
}

# owned NAME COLUMN: of /proc/driver/ccswap0, or 0 if the cgroup has no line there.
owned() {
	awk -v inode="$(stat -c %i "$CGROUPS/$1")" -v name="$2" '
		NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) column = i }
		$1 == inode { value = $column }
		END { print value ? value : 0; exit !column }' /proc/driver/ccswap0
}

# expect_owned NAME COLUMN OPERATOR EXPECTED
expect_owned() {
	expect "$1's $2" "$(owned "$1" "$2")" "$3" "$4"
}

expect_no_kill_in() {
	expect "programs killed in $1" "$(field "$CGROUPS/$1/memory.events" oom_kill)" -eq 0
}
