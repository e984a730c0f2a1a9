# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# What ccswapctl starts at boot when the configuration is wrong. The helpers are updown.sh's.

# at_boot LINE...: as the unit does it. What it says is left in $said.
at_boot() {
	ctl down
	printf '%s\n' "$@" >ccswap.conf
	said=$(ctl up --only swap --boot --config ccswap.conf 2>&1) || fail "$said"
	expect "swap areas" "$(swaps)" = /dev/ccswap0:100
}

# expect_told GLOB: by up, and by status from then on.
expect_told() {
	expect_match "what up said" "$said" "*$1*"
	expect_warning "$1" ctl status
}

test_boot_keeps_the_settings_that_are_valid() {
	at_boot 'size = 16M' 'size = 32M' 'dense = off' 'dense = off' 'priority = high' 'colour = red' \
		'pool_min = 8M' 'pool_max = 4M' 'group_pages = 2'
	expect_told 'size is given twice*priority = high*colour*above pool_max'
	expect "whether size is the default" "$(<"$SYS/size")" -ge "$(ram_bytes)"
	expect_setting dense off
	expect_setting pool_max $((4 * MIB))
	expect_setting group_pages 2
	expect_error 'given twice' ctl up --config ccswap.conf
	up 'dense = off'
	expect "warnings" "$(ctl status 2>&1 >/dev/null)" = ''

	at_boot {a..l} 'size = 16M'
	expect_setting size $((16 * MIB))
	at_boot '[cswap0]' 'size = 16M' '[ccswap1]' 'mode = cache'
	expect_told 'expected a heading'
	ctl down
	ctl up --boot --config /run/bin/ccswapctl
	expect "swap areas" "$(swaps)" = /dev/ccswap0:100
}

# expect_boot_without_backing GLOB LINE...
expect_boot_without_backing() {
	at_boot 'size = 16M' "${@:2}"
	expect_told "$1"
	expect_setting backing none
	expect_setting size $((16 * MIB))
}

test_boot_never_guesses_at_a_backing() {
	format "$DISK"
	format "$DISK_4096" 1
	expect_boot_without_backing 'given twice' "backing = $DISK" "backing = $DISK_4096"
	expect_boot_without_backing 'did you mean cache' 'mode = cahce' "backing = $DISK"
	expect_boot_without_backing 'did you mean mode' 'mdoe = cache' "backing = $DISK"
	expect_boot_without_backing 'expected a heading' 'ccswap1]' "backing = $DISK"
	expect_boot_without_backing 'too small' "backing = $DISK_4096"
	expect_boot_without_backing 'it is absent' 'backing = /dev/absent'
	at_boot "backing = $DISK" 'szie = 16M' 'ccswap.size = 16M' 'group_pages = 2'
	expect_setting group_pages 2
	expect_setting backing "$DISK"
}

test_boot_goes_without_a_setting_that_the_kernel_refuses() {
	format "$DISK"
	at_boot "backing = $DISK" 'size = 8T'
	expect_told 'lower size'
	expect_setting backing "$DISK"
}
