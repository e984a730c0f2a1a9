# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The guest's memory, and programs that swap.

CGROUP=/sys/fs/cgroup/test
NODES=/sys/devices/system/node

# field FILE NAME: the number after NAME in a file such as /proc/vmstat.
field() {
	awk -v name="$2" '$1 == name { print $2; found = 1 } END { exit !found }' "$1"
}

ram_bytes() {
	echo $(($(field /proc/meminfo MemTotal:) * KIB))
}

# ram_mib PERCENT: leaving out what the debug kernel's checkers take as they run.
ram_mib() {
	local checkers=0

	[[ $KERNEL != debug ]] || checkers=$((56 * MIB))
	echo $((($(ram_bytes) - checkers) * $1 / 100 / MIB))
}

# free_on_node NODE: in KiB.
free_on_node() {
	awk '$3 == "MemFree:" { print $4 }' "$NODES/node$1/meminfo"
}

vmstat() {
	field /proc/vmstat "$1"
}

# What the kernel holds for itself. Free pages wait on per-CPU lists too, where
# MemFree does not see them. The per-CPU allocator's maps are left out: a chunk's
# take 2 MiB, and it keeps a spare chunk from whenever it first wants one.
kernel_bytes() {
	put /proc/sys/vm/stat_refresh 1
	awk -v page=$((PAGE / KIB)) '/^MemTotal:/ { kib += $2 }
	     /^(MemFree|Buffers|Cached|AnonPages|SReclaimable):/ { kib -= $2 }
	     $1 == "count:" { kib -= $2 * page }
	     $3 ~ /^pcpu_/ && sub(/^pages=/, "", $4) { kib -= $4 * page }
	     END { printf "%d\n", kib * 1024 }' /proc/meminfo /proc/zoneinfo /proc/vmallocinfo
}

# Until the test ends. Only on that LRU does the module put off the end of a swap write.
use_classic_lru() {
	local switch=/sys/kernel/mm/lru_gen/enabled

	[[ -e $switch ]] || return 0
	at_exit put "$switch" "$(<"$switch")"
	put "$switch" 0
}

swap_on() {
	mkswap "$1" >/dev/null
	swap-first "$1"
}

# expendable COMMAND...: becomes COMMAND, as the OOM killer's first choice.
expendable() {
	put /proc/self/oom_score_adj 1000
	exec "$@"
}

# confined COMMAND...: becomes COMMAND, in the test's control group. Pressure on
# that group swaps a small program, and nothing else.
confined() {
	put "$CGROUP/cgroup.procs" 0
	expendable "$@"
}

# expect_killed COMMAND...
expect_killed() {
	local status=0

	("$@") || status=$?
	expect "exit status" "$status" -eq 137
}

# start_program KIND MIB PATTERN: a filled programs/memory.c, waiting for steps.
start_program() {
	program_pages=$(($2 * MIB / PAGE))
	coproc PROGRAM { confined memory "$@"; }
	program_pid=$!
	step fill
}

# start_unconfined PERCENT-OF-RAM PATTERN: the same, pressing on the whole guest.
# Tests end it themselves, or swapoff could find it still dying, and RAM full.
start_unconfined() {
	coproc PROGRAM { expendable memory private "$(ram_mib "$1")" "$2"; }
	program_pid=$!
	step fill
}

step() {
	local answer=

	begin_step "$1"
	read -r answer <&"${PROGRAM[0]}" || true
	expect "the program's answer to '$1'" "$answer" = 'done'
}

begin_step() {
	echo "$1" >&"${PROGRAM[1]}"
}

# Returns its status. If it has ended already, bash has closed its pipes and unset PROGRAM.
stop_program() {
	local input=${PROGRAM[1]:-}

	[[ ! $input ]] || exec {input}>&-
	wait "$program_pid"
}

# Written pages stay in the swap cache until reclaim comes round again.
try_evict() {
	put "$CGROUP/memory.reclaim" 1G 2>/dev/null || true
	expect "pages left in RAM" $((($(<"$CGROUP/memory.current") -
		$(field "$CGROUP/memory.stat" kernel)) / PAGE)) -le $((program_pages / 16 + 256)) &&
		expect "its own among them" $(($(field "$CGROUP/memory.stat" anon) / PAGE +
			$(field "$CGROUP/memory.stat" swapcached) / PAGE)) -le $((program_pages / 5))
}

# Pushes the program out of RAM.
evict() {
	eventually try_evict
}

# Has the program check its pages, and makes sure that they came from swap.
check_from_swap() {
	local before

	before=$(vmstat pswpin)
	step check
	expect "pages swapped in" $(($(vmstat pswpin) - before)) -ge $((program_pages * 3 / 4))
}
