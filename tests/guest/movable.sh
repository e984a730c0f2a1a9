# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 224M --disk 512M --append kernelcore=112M
# kernel: 6.12 gcov
#
# Half of RAM takes only pages that can be moved, which a pool's cannot.

# zone_pages ZONE
zone_pages() {
	awk -v zone="$1" '$1 == "Node" { at = $4 } at == zone && $1 == "managed" { print $2 }' \
		/proc/zoneinfo
}

test_pool_leaves_a_floor_in_the_kernel_s_own_zones() {
	local free

	expect "movable pages" "$(zone_pages Movable)" -ge $((96 * MIB / PAGE))
	mkswap "$EXTRA_DISK" >/dev/null
	load size=256M backing="$EXTRA_DISK" policy=fixed dense=off
	blocks "$DEV" write 0 $((96 * MIB / PAGE)) random 1
	expect_counter backing_pages -gt 0
	# nr_free_pages leaves out the free pages on the per-CPU lists, which may be megabytes.
	free=$(awk '$1 == "Node" { at = $4 }
		at != "Movable" && $1 ~ /^(count:|nr_free_pages|nr_zone_(in)?active_(anon|file))$/ { sum += $2 }
		END { print sum }' /proc/zoneinfo)
	expect "pages left in the kernel's zones" "$free" -ge $((10 * MIB / PAGE))
	blocks "$DEV" check 0 4096 random 1
	expect_no_errors
}
