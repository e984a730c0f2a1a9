# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 256M --nodes 2 --disk 128M
# kernel: 6.1 6.12 7
#
# One NUMA node runs out while the other has plenty. The device is not swap here,
# so the program can only be killed, or have the memory that the pool gives up.

WORKERS_CPUS=/sys/devices/virtual/workqueue/cpumask

load_with_backing() {
	mkswap "$EXTRA_DISK" >/dev/null
	load_ageless size=256M backing="$EXTRA_DISK" dense=off
	put /proc/sys/vm/drop_caches 3
}

# store_on_node NODE FIRST COUNT
store_on_node() {
	taskset $((1 << $1)) blocks "$DEV" write "$2" "$3" random 1
}

# The least that node 0 can give without the pool's help, in KiB. Free pages that wait
# on per-CPU lists come to several MiB at times, and MemFree leaves them out. No program
# gets what lies under the min watermarks, nor the slabs that drop_caches has left.
# Those watermarks may be boosted by 4 MiB, and fall again whenever kswapd has run.
spare_on_node_0() {
	awk -v page="$((PAGE / KIB))" '$1 == "Node" { ours = $2 == "0," }
		ours && $1 ~ /^(count:|nr_free_pages|nr_zone_.*_file)$/ { n += $2 }
		ours && $1 == "min" { n -= $2 }
		END { print n * page }' /proc/zoneinfo
}

test_pool_is_not_written_out_for_a_memory_policy_that_it_cannot_help() {
	load_with_backing
	store_on_node 1 0 6144
	expect_killed expendable memory private 512 zero bind-to-node-0 fill
	expect_counter backing_written_bytes -eq 0
}

test_cache_is_not_dropped_for_a_cpuset_that_it_cannot_help() {
	put /sys/fs/cgroup/cgroup.subtree_control +cpuset
	at_exit put /sys/fs/cgroup/cgroup.subtree_control -cpuset
	blocks "$DISK" write 0 2048 kin 1
	load_cache "$DISK" policy=fixed
	put /proc/sys/vm/drop_caches 3
	# A cache is filled by workers, on their own node.
	at_exit put "$WORKERS_CPUS" "$(<"$WORKERS_CPUS")"
	put "$WORKERS_CPUS" 2
	blocks "$DEV" check 0 2048 kin 1
	expect_cached -eq 2048
	put "$CGROUP/cpuset.mems" 0
	expect_killed confined memory private 512 zero fill
	expect_cached -eq 2048
}

test_even_a_small_part_of_the_pool_on_the_node_that_has_run_out_makes_way() {
	load_with_backing
	store_on_node 0 0 4096
	store_on_node 1 4096 16384
	(expendable memory private $(($(spare_on_node_0) / KIB + 5)) zero bind-to-node-0 fill check)
	expect_killed expendable memory private 512 zero bind-to-node-0 fill
	# Of node 0's 16 MiB, a 128th of the node may stay.
	expect_counter backing_written_bytes -ge $((14 * MIB))
	blocks "$DEV" check 0 20480 random 1
}
