# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --mem 128M --disk 160M --disk 512M
# kernel: 6.12
#
# ccswapctl adopt and release, with no systemd; tests/system has them with it. The
# machine's root is a folder on a disk of its own. The helpers are updown.sh's.

ROOT=/tmp/root
ROOT_DISK=/dev/vdd

# new_root FSTAB: as printf reads it.
new_root() {
	load_cipher
	load_codecs
	modprobe ext4
	host mkfs.ext4 -qF -E lazy_itable_init=1,nodiscard -O ^has_journal "$ROOT_DISK"
	mkdir -p "$ROOT"
	mount -t ext4 -o noinit_itable "$ROOT_DISK" "$ROOT"
	at_exit eventually umount "$ROOT"
	at_exit unload
	mkdir -p "$ROOT"/{etc/systemd/system,var/{lib,tmp}}
	ln -s /proc /sys "$ROOT"
	printf '%b' "$1" >"$ROOT/etc/fstab"
	export CCSWAP_SYSROOT=$ROOT LIBMOUNT_FSTAB=$ROOT/etc/fstab
}

# with_partition [FSTAB]: $EXTRA_DISK is the machine's swap.
with_partition() {
	new_root "${1:-$EXTRA_DISK none swap sw 0 0\n}"
	host mkswap -q -L 'my swap' "$EXTRA_DISK" 2>/dev/null
	host swapon -a
}

# Every file's name, kind, mode, owner and contents.
files_of_root() {
	host tar -C "$ROOT" --sort=name --mtime=@0 -c etc var | md5sum
}

# shellcheck disable=SC2120 # expect_error passes them
adopt() {
	ctl adopt --yes "$@" >adopt.out
}

give_back() {
	ctl release --yes >release.out
}

# boot_again [without]: the module, if that is given.
boot_again() {
	ctl down --force
	host swapoff -a
	host swapon -a
	[[ ${1:-} ]] || ctl up --boot
	ctl fall-back
}

expect_adopted() {
	expect "swap areas" "$(swaps)" = /dev/ccswap0:100
	expect_setting backing "$1"
}

test_adopt_and_release_keep_every_byte_of_fstab_and_the_user_s_edits() {
	local before fstab='# Swap\r\n/dev/sda1\t/mnt/a\\040b  ext4 defaults\nnonsense\n'

	with_partition "$fstab  LABEL=\"my\\\\040swap\"\tnone\tswap\tsw,pri=5\t0 0"
	chmod 640 "$ROOT/etc/fstab"
	before=$(files_of_root)
	expect_match "the plan" "$(ctl adopt --dry-run)" "*$EXTRA_DISK (160M)*encrypt = on*LABEL=*"
	expect_error 'nothing has been changed' ctl adopt <<<n
	expect_error '--yes does not ask' ctl adopt
	expect "the files" "$(files_of_root)" = "$before"

	ctl adopt <<<y >/dev/null
	adopt
	expect_adopted "$EXTRA_DISK"
	expect_setting encrypt on
	host swapoff -a
	host swapon -a
	expect_adopted "$EXTRA_DISK"
	boot_again
	expect_adopted "$EXTRA_DISK"
	boot_again without
	expect "swap areas" "$(swaps)" = "$EXTRA_DISK:5"
	ctl up
	expect_adopted "$EXTRA_DISK"

	sed -i '1s/^/# mine\n/' "$ROOT/etc/fstab"
	give_back
	give_back
	expect "swap areas" "$(swaps)" = "$EXTRA_DISK:5"
	expect "the user's line" "$(head -n 1 "$ROOT/etc/fstab")" = '# mine'
	host sed -i 1d "$ROOT/etc/fstab"
	expect "the files" "$(files_of_root)" = "$before"
}

test_adopt_reload_and_release_move_more_than_fits_in_ram() {
	local kills

	kills=$(vmstat oom_kill)
	with_partition
	start_unconfined 110 random
	adopt
	expect_adopted "$EXTRA_DISK"
	expect_counter backing_pages -ge 2048
	echo 'priority = 9' >"$ROOT/etc/ccswap.conf"
	ctl reload
	expect "swap areas" "$(swaps)" = /dev/ccswap0:9
	give_back
	expect_match "swap areas" "$(swaps)" "$EXTRA_DISK:-?"
	step check
	stop_program
	expect "kills" "$(vmstat oom_kill)" -eq "$kills"
	expect "temporary files" "$(ls "$ROOT/var/tmp")" = ''
}

test_adopt_makes_a_file_in_place_of_zram_and_zswap() {
	local before file=$ROOT/var/lib/ccswap/swap/file units=$ROOT/etc/systemd/system

	new_root ''
	rm "$ROOT/etc/fstab"
	mkdir "$units/multi-user.target.wants"
	echo mine | tee "$units"/{,multi-user.target.wants/}zramswap.service >/dev/null
	modprobe zram
	at_exit rmmod zram
	put /sys/block/zram0/disksize 16M
	swap_on /dev/zram0
	start_program private 4 mixed
	evict
	put /sys/module/zswap/parameters/enabled Y
	at_exit put /sys/module/zswap/parameters/enabled N
	before=$(files_of_root)

	adopt
	expect_adopted "$file"
	expect "zswap" "$(</sys/module/zswap/parameters/enabled)" = N
	expect "zram's unit" "$(readlink "$units/zramswap.service")" = /dev/null
	evict
	give_back
	expect_match "swap areas" "$(swaps)" '/dev/zram0:*[0-9]'
	expect "zswap" "$(</sys/module/zswap/parameters/enabled)" = Y
	expect "the files" "$(files_of_root)" = "$before"
	step check
}

test_adopt_takes_the_file_of_dphys_swapfile() {
	local units=$ROOT/etc/systemd/system

	new_root ''
	new_swap_file "$ROOT/var/swap"
	swapon "$ROOT/var/swap"
	mkdir "$units/multi-user.target.wants"
	touch "$units/multi-user.target.wants/dphys-swapfile.service"
	echo "CONF_SWAPFILE=$ROOT/var/swap" >"$ROOT/etc/dphys-swapfile"
	adopt
	expect_adopted "$ROOT/var/swap"
	expect "its unit" "$(readlink "$units/dphys-swapfile.service")" = /dev/null
	give_back
	expect_match "swap areas" "$(swaps)" "$ROOT/var/swap:-?"
}

test_adopt_that_fails_leaves_all_as_it_was() {
	local before

	with_partition
	format "$DISK" 1
	swapon "$DISK"
	before=$(files_of_root)
	expect_error 'too small*all is as it was' adopt "$DISK"
	expect_error 'no such partition' adopt /dev/absent
	expect_error 'ext4, not swap' adopt "$ROOT_DISK"
	expect_match "swap areas" "$(swaps)" "$EXTRA_DISK:-? $DISK:-?"
	expect "the files" "$(files_of_root)" = "$before"
}

test_adopted_partition_keeps_its_start_for_hibernation() {
	local header number

	modprobe dm-mod
	with_partition
	number=$(<"/sys/class/block/${EXTRA_DISK##*/}/dev")
	put /sys/power/resume "$number"
	at_exit put /sys/power/resume 0:0
	header=$(DISK=$EXTRA_DISK first_page_of_disk)
	adopt
	expect_setting backing /dev/mapper/ccswap_backing
	expect_match "swap areas" "$(swaps)" '/dev/*:-? /dev/ccswap0:100'
	expect "the resume device" "$(</sys/power/resume)" = "$(</sys/block/dm-0/dev)"
	boot_again
	expect_setting backing /dev/mapper/ccswap_backing
	give_back
	expect "the resume device" "$(</sys/power/resume)" = "$number"
	expect "the header" "$(DISK=$EXTRA_DISK first_page_of_disk)" = "$header"
	expect_match "swap areas" "$(swaps)" "$EXTRA_DISK:-?"
}

# cut_off_at STEP COMMAND: kills it as it begins that change. Fails if it has no more.
cut_off_at() {
	local changes=fsync,swapon

	! PATH=/usr/sbin:/sbin /usr/bin/strace -qq -o /dev/null -e trace=$changes \
		-e inject=$changes:signal=KILL:when="$1" /run/bin/ccswapctl "$2" --yes >/dev/null
}

expect_swap_after_a_boot() {
	boot_again without
	expect_match "swap areas" "$(swaps)" "$EXTRA_DISK:-?"
}

test_adopt_and_release_can_be_cut_off_at_any_step() {
	local before step

	with_partition
	before=$(files_of_root)
	for ((step = 1; ; step++)); do
		cut_off_at "$step" adopt || break
		expect_swap_after_a_boot
		adopt
		expect_adopted "$EXTRA_DISK"
		cut_off_at "$step" release || true
		expect_swap_after_a_boot
		give_back
		expect "the files after step $step" "$(files_of_root)" = "$before"
	done
	expect "steps" "$step" -gt 8
}
