# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 256M --nodes 2
# kernel: 6.1 6.12 7
#
# One NUMA node runs out while the other has plenty. The device is not swap here,
# so the program can only be killed, or have the memory that the pool gives up.

WORKERS_CPUS=/sys/devices/virtual/workqueue/cpumask

# fill_pool_on_node NODE MIB
fill_pool_on_node() {
	mkswap "$DISK" >/dev/null
	load_ageless backing="$DISK" dense=off
	put /proc/sys/vm/drop_caches 3
	taskset $((1 << $1)) blocks "$DEV" write 0 $(($2 * MIB / PAGE)) random 1
}

test_pool_is_not_written_out_for_a_memory_policy_that_it_cannot_help() {
	fill_pool_on_node 1 24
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

test_pool_on_the_node_that_has_run_out_makes_way() {
	local free_kib

	fill_pool_on_node 0 24
	free_kib=$(free_on_node 0)
	(expendable memory private $((free_kib / KIB + 4)) zero bind-to-node-0 fill check)
	expect_counter backing_written_bytes -ge $((4 * MIB))
	blocks "$DEV" check 0 $((24 * MIB / PAGE)) random 1
}
