# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Sourced after disk.sh: a workload that waits at each of its `pause` steps while the script acts.
# It has a cgroup to itself, so that its pages can be swapped out and no others.

CGROUP=/sys/fs/cgroup/workload
# What the workload locks in memory stays, and is well under this.
LOCKED_BYTES=$((1 << 20))
EVICT_TRIES=100

# start_paused DRIVER ARGUMENT...: runs checked_workload up to its first pause.
start_paused() {
	mkdir $CGROUP
	(
		echo "$BASHPID" > $CGROUP/cgroup.procs
		checked_workload "$@"
	) < "$SCRATCH/to-workload" > "$SCRATCH/from-workload" &
	PAUSED_PID=$!
	exec {TO_PAUSED}> "$SCRATCH/to-workload" {FROM_PAUSED}< "$SCRATCH/from-workload"
	read -r _ <&"$FROM_PAUSED"
}

# Runs it up to its next pause.
resume() {
	echo >&"$TO_PAUSED"
	read -r _ <&"$FROM_PAUSED"
}

# Runs it from its last pause to its end, and fails if it does.
finish() {
	resume
	wait "$PAUSED_PID"
	exec {TO_PAUSED}>&- {FROM_PAUSED}<&-
	rmdir $CGROUP
}

# A page leaves the swap cache only after its write, so a slow disk takes several tries.
evict_paused() {
	local try

	for ((try = 0; try < EVICT_TRIES; try++)); do
		# It asks for more than there is, and so always fails.
		echo 1T 2> /dev/null > $CGROUP/memory.reclaim || true
		awk -v most=$LOCKED_BYTES '$1 == "anon" || $1 == "swapcached" { bytes += $2 }
			END { exit bytes > most }' $CGROUP/memory.stat && return
		sleep 0.2
	done
	echo "$0: the workload's pages did not leave RAM" >&2
	return 1
}

# evict_to_disk DRIVER: with ccswap, on to the backing as well.
evict_to_disk() {
	evict_paused
	[[ $1 != ccswap ]] || ccswap_write_back
	wait_until_disk_is_idle
}

mkfifo "$SCRATCH"/{to,from}-workload
echo +memory > /sys/fs/cgroup/cgroup.subtree_control
