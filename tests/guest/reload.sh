# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# kernel: 6.12 debug
#
# ccswapctl reload. The helpers are updown.sh's.

# reload LINE...: with those lines as the configuration.
reload() {
	printf '%s\n' "$@" >ccswap.conf
	ctl reload --config ccswap.conf
}

test_reload_applies_every_kind_of_setting_with_swap_in_use() {
	format "$DISK"
	format "$DISK_4096"
	load_cipher
	up 'size = 64M' 'group_pages = 2' 'policy = fixed'
	start_program private 8 mixed
	put "$CGROUP/memory.max" 4M

	reload 'size = 64M' "backing = $DISK" 'encrypt = on'
	expect_setting backing "$DISK"
	expect_setting encrypt on
	expect_setting group_pages 8
	expect_setting policy adaptive
	write_back all
	reload 'size = 32M' 'priority = 7' 'allocator = bucket' "backing = $DISK_4096" '[ccswap2]'
	expect "swap areas" "$(swaps | xargs -n 1 | sort | xargs)" = '/dev/ccswap0:7 /dev/ccswap2:100'
	expect_setting size $((32 * MIB))
	expect_setting allocator bucket
	expect_setting backing "$DISK_4096"
	expect_setting encrypt off
	reload ''
	expect "devices" "$(devices)" = ccswap0
	expect_setting size $((3 * $(ram_bytes)))
	expect_setting backing none
	step check
}

test_reload_of_the_same_configuration_moves_no_page() {
	local before

	format "$DISK" 8
	up "backing = $DISK" 'write_budget = 1G'
	start_program private 4 mixed
	evict
	before=$(vmstat pswpin)
	expect "what it says" "$(reload "backing = $DISK" 'write_budget = 1G' 2>&1)" = ''
	expect "pages swapped in" "$(vmstat pswpin)" -lt $((before + 256))
}

test_reload_names_what_it_cannot_apply_and_loses_nothing() {
	format "$DISK"
	format "$DISK_4096" 1
	up 'size = 64M' "backing = $DISK" 'group_pages = 4'
	start_program private 8 mixed
	evict
	write_back all
	expect_error 'nothing is applied' reload 'size = 32M' 'polcy = fixed'
	expect_error 'absent*nothing is applied' reload 'size = 32M' 'backing = /dev/absent'
	expect_error "too small*size = 32M is not applied*backing = $DISK_4096 is not applied" \
		reload 'size = 32M' "backing = $DISK_4096"
	expect "swap areas" "$(swaps)" = /dev/ccswap0:100
	expect_setting size $((64 * MIB))
	expect_setting backing "$DISK"
	expect_setting group_pages 4
	step check
}

test_reload_remakes_an_idle_cache_and_spares_a_mounted_one() {
	make_disk_to_cache
	with_fstab ''
	up_as_cache
	mount -t ext4 "$DEV" fs
	reload 'mode = cache' "backing = $DISK" 'pool_max = 8M'
	expect_setting pool_max $((8 * MIB))
	expect_error 'in use*allocator = bucket is not applied' \
		reload 'mode = cache' "backing = $DISK" 'allocator = bucket'
	umount fs
	reload 'mode = cache' "backing = $DISK" 'allocator = bucket'
	expect_setting allocator bucket
}
