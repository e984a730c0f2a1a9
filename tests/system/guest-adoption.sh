# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# The steps of tests/system/guest that adopt a machine's swap and release it.
# /srv/layout says what to expect: BACKING, ENCRYPT, PLAIN and ORIGINAL.

# shellcheck source=/dev/null
[[ ! -e /srv/layout ]] || . /srv/layout

# Every file that adopt may touch, with its kind, mode, owner and contents.
system_files() {
	(
		cd /
		shopt -s nullglob
		tar --sort=name --mtime=@0 -c etc/{fstab,systemd,ccswap.conf.*} var/lib/ccswap* | md5sum
	)
}

other_swaps() {
	swapon --noheadings --raw --show=NAME | grep -v ccswap0 | xargs -r realpath | xargs || true
}

expect_adopted() {
	expect_on
	expect "the backing" "$(<"$SYS/backing")" = "$BACKING"
	expect "encrypt" "$(<"$SYS/encrypt")" = "$ENCRYPT"
	if [[ $BACKING = */ccswap_backing ]]; then
		expect "other swap" "$(other_swaps)" = "$(realpath /dev/mapper/ccswap_image)"
	else
		expect "other swap" "$(other_swaps)" = ''
	fi
	expect "failed units" "$(systemctl list-units --no-legend --state=failed)" = ''
}

# More than RAM holds, and some of it swapped before anything else happens.
start_load() {
	start_program $(($(ram_bytes) * 5 / 4 >> 20))
}

step_makes_encrypted_volume() {
	cryptsetup luksFormat -q --pbkdf pbkdf2 --pbkdf-force-iterations 1000 /dev/vdb /etc/key
	cryptsetup open --key-file /etc/key /dev/vdb vault
	vgcreate -q group /dev/mapper/vault
	lvcreate -q -L 480M -n swap group
	mkswap -q /dev/group/swap
	echo 'vault /dev/vdb /etc/key luks,x-initrd.attach' >/etc/crypttab
	echo '/dev/mapper/group-swap none swap sw 0 0' >>/etc/fstab
}

step_makes_swap_file_for_fstab() {
	fallocate -l 400M /swapfile
	chmod 600 /swapfile
	mkswap -q /swapfile
	printf '/swapfile\tnone\tswap\tsw\t0\t0' >>/etc/fstab
}

step_adopts() {
	expect_on
	expect "other swap" "$(other_swaps)" = "$(realpath "$ORIGINAL")"
	system_files >/srv/before
	swapoff /dev/ccswap0
	start_load
	swapon -p 100 /dev/ccswap0
	ccswapctl adopt --yes
	expect_adopted
	tell check
	ccswapctl summary
	end_program

	start_program 32
	evict
	echo 'priority = 101' >/etc/ccswap.conf.d/mine.conf
	systemctl reload ccswap
	expect_match "swap" "$(swaps)" '/dev/ccswap0 101*'
	tell check
	end_program
	rm /etc/ccswap.conf.d/mine.conf
	systemctl reload ccswap
	swapoff -a
	swapon -a
	systemd-run --quiet --wait true
	expect_adopted
}

step_boots_adopted() {
	expect_adopted
	start_program 32
	spread_over_tiers
	tell check
	grep -q ' resume=' /proc/cmdline || return 0
	expect "the resume device" "$(resume_after_hooks resume ccswap | xargs findfs)" = "$ORIGINAL"
	spread_over_tiers
	sleep_through hibernate
	tell check
	expect "checksum_errors" "$(counter checksum_errors)" -eq 0
	expect_adopted
}

step_runs_dracut() {
	ccswapctl adopt --yes
	dracut --quiet --hostonly --hostonly-cmdline --no-compress --nostrip --no-early-microcode \
		--modules 'base kernel-modules rootfs-block resume udev-rules ccswap' /srv/dracut.img
	expect "what it resumes from" "$(lsinitrd -f etc/cmdline.d/95resume.conf /srv/dracut.img |
		sed 's/resume=//g' | xargs -n 1 findfs | xargs realpath)" = "$ORIGINAL"
}

step_hibernates_adopted() {
	expect_adopted
	start_program 32
	spread_over_tiers
	sleep_through hibernate
	tell check
}

step_loses_the_module() {
	step_boots_adopted
	mv "$(modinfo -n ccswap)" /srv/ccswap.ko
}

step_falls_back() {
	expect "swap" "$(swapon --noheadings --raw --show=NAME | xargs realpath)" = "$(realpath "$PLAIN")"
	expect "its size, with the header" $(($(swapon --noheadings --bytes --show=SIZE) + 4096)) \
		-eq "$(blockdev --getsize64 "$PLAIN" 2>/dev/null || stat -c %s "$PLAIN")"
	start_program 32
	evict
	tell check
	[[ ! -e /srv/ccswap.ko ]] || mv /srv/ccswap.ko "/lib/modules/$(uname -r)/updates/dkms"
}

release_by() {
	expect_adopted
	start_load
	"$@"
	tell check
	expect "other swap" "$(other_swaps)" = "$(realpath "$ORIGINAL")"
}

step_releases() {
	release_by ccswapctl release --yes
	expect_on
	expect "the backing" "$(<"$SYS/backing")" = none
	expect "the files" "$(system_files)" = "$(</srv/before)"
}

step_removes_the_package() {
	release_by dpkg --remove ccswap-tools
	expect "fstab" "$(tail -n 1 /etc/fstab)" = "$(printf '/swapfile\tnone\tswap\tsw\t0\t0')"
	expect "what is left" "$(compgen -G '/var/lib/ccswap*' || grep ccswap /etc/fstab || true)" = ''
}
