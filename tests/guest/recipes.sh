# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 128M --disk 160M --disk 512M
# kernel: 6.12
#
# The commands of docs/recipes.md, as they are written there. The helpers are adopt.sh's.

# follow HEADING: the block of commands under it, with the machine's root in $ROOT.
follow() {
	local commands

	commands=$(sed -n "/^## $1/,/^\`\`\`\$/p" "$REPO/docs/recipes.md" | sed -E '1,/^```sh/d; $d
		s/sudo //g; s/ccswapctl adopt/& --yes/; s/ccswapctl/ctl/
		s# (/etc/|/swapfile)# $ROOT\1#g; s/^(fallocate|mkswap|sysctl) /host &/')
	expect_match "the recipe" "$commands" '*ctl *'
	eval "$commands" >recipe.out
}

test_recipe_for_a_laptop() {
	with_partition
	follow 'A laptop'
	expect_adopted "$EXTRA_DISK"
	expect_match "the summary" "$(<recipe.out)" '*ccswap0 holds*'
}

test_recipe_for_a_raspberry_pi() {
	with_partition
	follow 'A Raspberry Pi'
	expect_setting write_budget "$GIB"
}

test_recipe_for_a_cloud_server() {
	new_root ''
	truncate -s 0 "$ROOT/etc/fstab"
	# The guest's disk is smaller than a server's.
	# shellcheck disable=SC2317 # the recipe calls it
	host() { PATH=/usr/sbin:/usr/bin "${@/#2G/64M}"; }
	follow 'A small cloud server'
	expect_adopted "$ROOT/swapfile"
}

test_recipe_for_a_container_host() {
	with_partition
	follow 'A container host'
	expect_setting charge auto
	expect_match "the output" "$(<recipe.out)" '*STORED*NAME*ccswap_cgroup_stored_bytes*'
}

test_recipe_for_leaving_zswap() {
	with_partition
	put /sys/module/zswap/parameters/enabled Y
	put /proc/sys/vm/page-cluster 0
	at_exit put /proc/sys/vm/page-cluster "3"
	follow 'Coming from zram'
	expect "zswap" "$(</sys/module/zswap/parameters/enabled)" = N
	expect "page-cluster" "$(</proc/sys/vm/page-cluster)" -eq 3
}

test_recipe_for_earlyoom() {
	with_partition
	adopt
	follow 'Living with earlyoom'
	expect "size" "$(<"$SYS/size")" -le "$(ram_bytes)"
}
