# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Control groups: what they are charged for, their limits and protection, and their I/O.

expect_charged_between() {
	expect "$1's kernel memory" "$(field "$CGROUPS/$1/memory.stat" kernel)" -ge "$2" &&
		expect "$1's kernel memory" "$(field "$CGROUPS/$1/memory.stat" kernel)" -le "$3"
}

test_charge_follows_the_setting_and_the_backing() {
	local pool

	load_ageless size=256M
	swap_on "$DEV"
	expect_setting charge auto
	expect_refusal 'auto on off' put "$SYS/charge" yes
	new_cgroup a
	start_in a 16 sparse
	push_out a
	pool=$(owned a mem_used_bytes)
	expect "its part of the pool" "$pool" -ge $((2 * MIB))
	expect_charged_between a 0 "$MIB"

	format "$DISK" 16
	put "$SYS/backing" "$DISK"
	tell a fill
	push_out a
	put "$SYS/compact" 1
	expect_charged_between a $((pool * 3 / 4)) $((pool * 2))
	put "$SYS/backing" none
	eventually expect_charged_between a 0 "$MIB"
	eventually expect_owned a charged_bytes -eq 0

	put "$SYS/charge" on
	tell a fill
	push_out a
	densify
	expect_charged_between a "$(owned a charged_bytes)" $((pool * 2))
	expect_owned a charged_bytes -ge "$MIB"
	put "$SYS/charge" off
	eventually expect_owned a charged_bytes -eq 0
	tell a check
}

# Linux gives the new device's shrinker the old one's number, for which the cgroup is still marked.
test_cgroup_at_its_limit_may_reclaim_while_a_device_is_made() {
	load_ageless size=64M
	swap_on "$DEV"
	new_cgroup a
	start_in a 4 sparse
	push_out a
	swapoff "$DEV"
	remove 0
	hold registered
	start add size=4M
	eventually expect_held
	put "$CGROUPS/a/memory.high" "$MIB"
	put "$CGROUPS/a/memory.high" max
	release
	finish
	tell a check
	expect_working_device
}

test_cgroup_at_its_limit_evicts_its_own_pages_alone() {
	load_backed_swap
	new_cgroup quiet
	start_in quiet 8 sparse
	push_out quiet
	new_cgroup hog memory.max=12M
	start_in hog 48 ramp
	tell hog check
	expect "its resident memory and its part of the pool" $(($(owned hog mem_used_bytes) +
		$(field "$CGROUPS/hog/memory.stat" anon))) -le $((12 * MIB * 11 / 10))
	expect_owned hog backing_pages -ge $((16 * MIB / PAGE))
	expect_owned quiet backing_pages -eq 0
	expect_counter dense_pages -le $(($(owned hog stored_bytes) / PAGE - $(owned hog backing_pages)))
	expect_no_kill_in hog
	tell quiet check
}

test_cgroup_at_its_limit_is_made_dense_before_it_is_written() {
	load_backed_swap
	new_cgroup a memory.max=16M
	start_in a 28 kin
	expect_counter dense_pages -gt "$(owned a backing_pages)"
	tell a check
}

test_limit_of_a_parent_holds_too() {
	load_backed_swap
	new_cgroup pod memory.max=12M cgroup.subtree_control=+memory
	new_cgroup pod/a
	(within pod/a memory private 28 random fill check)
	expect_counter backing_written_bytes -ge $((16 * MIB))
}

test_with_no_backing_the_kill_falls_within_the_cgroup() {
	load_ageless size=256M charge=on
	swap_on "$DEV"
	new_cgroup quiet
	start_in quiet 8 sparse
	new_cgroup hog memory.max=12M
	expect_killed within hog memory private 32 random fill
	expect "programs killed in hog" "$(field "$CGROUPS/hog/memory.events" oom_kill)" -eq 1
	tell quiet check
}

test_auto_kills_no_one_when_the_backing_is_full() {
	load_backed 4 size=256M
	swap_on "$DEV"
	new_cgroup a memory.max=12M
	(within a memory private 32 random fill check)
}

test_auto_kills_no_one_when_the_backing_stalls() {
	load_mapped size=256M
	swap_on "$DEV"
	lose_patience_after 3
	disk_turns stalled
	new_cgroup a memory.max=12M
	start_in a 28 random
	disk_turns sound
	tell a check
}

# Its resident pages cannot be swapped, so only the pool's part is left to give way.
test_auto_kills_no_one_at_the_limit_of_swap() {
	load_backed_swap
	new_cgroup a memory.max=16M memory.swap.max=6M
	(within a memory private 18 random fill)
}

# swap_pairs NAME NAME: each swaps out the same pages of noise, in turns, to neighbouring slots.
swap_pairs() {
	local pair name

	for pair in {1..8}; do
		head -c "$PAGE" /dev/urandom >noise
		for name; do
			(within "$name" cp noise "/mnt/$pair$name$RANDOM")
			put "$CGROUPS/$name/memory.reclaim" 1G 2>/dev/null || true
		done
	done
	densify
}

mount_tmpfs() {
	mkdir -p /mnt
	mount -t tmpfs tmpfs /mnt
	at_exit umount /mnt
}

test_pages_of_different_cgroups_never_share_a_group() {
	load_ageless size=256M charge=off
	swap_on "$DEV"
	mount_tmpfs
	taskset -p 1 "$BASHPID" >/dev/null
	new_cgroup a
	new_cgroup b
	swap_pairs a b
	expect_counter raw_pages -ge 16
	expect_counter dense_pages -eq 0
	swap_pairs a a
	expect_counter dense_pages -ge 8
}

expect_only_owners() {
	expect "cgroups with a line" $(($(wc -l </proc/driver/ccswap0) - 2)) "$@"
}

expect_dying_at_most() {
	put /proc/sys/vm/drop_caches 3
	expect "removed cgroups" "$(field "$CGROUPS/cgroup.stat" nr_dying_descendants)" -le "$1"
}

# ROUNDS=10000 in the guest's environment makes it the long test.
test_removed_cgroups_go_once_their_pages_have() {
	local dying

	load_backed_swap
	dying=$(field "$CGROUPS/cgroup.stat" nr_dying_descendants)
	mount_tmpfs
	tenants "$CGROUPS" /mnt "$(scaled "${ROUNDS:-200}")"
	expect_only_owners -ge "$(scaled $((${ROUNDS:-200} * 9 / 10)))"
	write_back all
	rm /mnt/*
	# The kernel frees slots in batches of 64 for each CPU.
	eventually expect_only_owners -le 32
	swapoff "$DEV"
	eventually expect_only_owners -eq 0
	eventually expect_dying_at_most $((dying + 2))
	put "$SYS/compact" 1
	expect_counter mem_used_bytes -le $((8 * PAGE))
}

test_protected_pages_leave_last() {
	local name

	load_backed_swap
	new_cgroup hard memory.min=32M
	new_cgroup soft memory.low=32M
	new_cgroup plain
	for name in hard soft plain; do
		start_in "$name" 6 random
		push_out "$name"
	done
	put "$SYS/pool_max" $(($(counter mem_used_bytes) - MIB))
	eventually expect_owned plain backing_pages -ge $((2 * MIB / PAGE))
	expect_owned soft backing_pages -eq 0
	put "$SYS/pool_max" $((8 * MIB))
	eventually expect_owned soft backing_pages -ge $((MIB / PAGE))
	expect_owned hard backing_pages -eq 0
	put "$SYS/pool_max" $((2 * MIB))
	eventually expect_counter mem_used_bytes -le $((2 * MIB))
	tell hard check
}

# io_of NAME rbytes|wbytes
io_of() {
	sed -n "s/^$(<"/sys/block/${DISK##*/}/dev") .*$2=\([0-9]*\).*/\1/p" "$CGROUPS/$1/io.stat"
}

test_backing_io_counts_as_the_cgroups_own() {
	load_backed_swap
	count_io
	new_cgroup a memory.max=8M
	start_in a 20 random
	expect "bytes written" "$(io_of a wbytes)" -ge $(($(counter backing_written_bytes) * 9 / 10))
	tell a check
	expect "bytes read" "$(io_of a rbytes)" -ge $(($(counter backing_read_bytes) / 2))
	expect_counter backing_read_bytes -ge $((8 * MIB))
}

test_throttled_cgroup_holds_up_no_other() {
	local number

	number=$(<"/sys/block/${DISK##*/}/dev")
	load_backed_swap
	count_io
	new_cgroup slow "io.max=$number rbps=2 wbps=2"
	at_exit put "$CGROUPS/slow/io.max" "$number rbps=max wbps=max"
	new_cgroup quick
	start_in slow 6 random
	start_in quick 6 random
	push_out slow
	write_back all
	push_out quick
	write_back all
	ask slow check
	tell quick check
	expect_owned slow read_pages -le $((MIB / PAGE))
	put "$CGROUPS/slow/io.max" "$number rbps=max wbps=max"
	hear slow
}

# MemAvailable leaves out the free pages on per-CPU lists, which are the first to be taken.
available_kib() {
	awk -v page=$((PAGE / KIB)) '$1 == "MemAvailable:" { kib += $2 }
		$1 == "count:" { kib += $2 * page } END { print kib }' /proc/meminfo /proc/zoneinfo
}

test_pool_shows_in_meminfo_and_is_not_available() {
	local unreclaimable available

	load_ageless
	put /proc/sys/vm/stat_refresh 1
	unreclaimable=$(field /proc/meminfo SUnreclaim:) available=$(available_kib)
	blocks "$DEV" write 0 $((32 * MIB / PAGE)) random 1
	put /proc/sys/vm/stat_refresh 1
	expect "more KiB in SUnreclaim" $(($(field /proc/meminfo SUnreclaim:) - unreclaimable)) -ge $((31 * KIB))
	expect "fewer in MemAvailable" $((available - $(available_kib))) -ge $((24 * KIB))
	blocks "$DEV" discard 0 $((32 * MIB / PAGE))
	put /proc/sys/vm/stat_refresh 1
	expect "more KiB in SUnreclaim" $(($(field /proc/meminfo SUnreclaim:) - unreclaimable)) -le "$KIB"
}

test_time_in_the_device_includes_the_wait_for_the_backing() {
	load_mapped
	store_on_backing 0 64 random 1
	expect_counter written_pages -eq 64
	expect_counter written_today_bytes -eq "$(counter backing_written_bytes)"
	disk_turns slow
	blocks "$DEV" check 0 1 random 1
	expect_counter read_pages -ge 1
	expect_counter stall_us -ge 90000
}

test_top_and_summary_read_the_module() {
	load_backed_swap
	new_cgroup a
	start_in a 8 sparse
	push_out a
	expect_match "top" "$(ctl top --once --bytes)" "*$(owned a stored_bytes) *[0-9]  a*"
	expect_match "the summary" "$(ctl summary)" '*frees *M of RAM*'
}
