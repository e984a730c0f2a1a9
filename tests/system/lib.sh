# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154
#
# Trees, which are throw-away layers over the cached Debian system, and the
# machines that boot from them. $work holds both; $logs is kept.

# These have no bearing on swap, and would only keep an emulated CPU busy.
IDLE_UNITS=(timers.target getty.target {ldconfig,e2scrub_reap,modprobe@,lvm2-monitor}.service
	systemd-{sysusers,journal-catalog-update,journal-flush,machine-id-commit,update-utmp}.service)

# layer NAME [PARENT]: mounts $work/NAME. Its parent must not change afterwards.
layer() {
	local below=$base

	[[ ! ${2:-} ]] || below=$work/$2.changes:$(<"$work/$2.below")
	mkdir "$work/$1"{,.changes,.scratch}
	echo "$below" >"$work/$1.below"
	mount -t overlay overlay "$work/$1" \
		-o "lowerdir=$below,upperdir=$work/$1.changes,workdir=$work/$1.scratch,index=off"
}

# inside TREE COMMAND...: in a chroot that cannot reach the host's kernel. It has
# no /sys, no disks, its own /run, and no right to load a module or change swap.
inside() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount sh -ec '
		mount -t proc -o ro proc "$0/proc"
		mount -t tmpfs tmpfs "$0/run"
		mount -t tmpfs tmpfs "$0/dev"
		cp -a /dev/null /dev/zero /dev/urandom /dev/fd /dev/stdin /dev/stdout /dev/stderr "$0/dev"
		exec setpriv --bounding-set=-sys_module,-sys_admin,-sys_boot,-sys_rawio,-mknod chroot "$0" \
			env -i PATH=/usr/local/sbin:/usr/sbin:/usr/bin HOME=/root LC_ALL=C.UTF-8 \
			DEBIAN_FRONTEND=noninteractive "$@"' "$work/$1" "${@:2}" </dev/null
}

# release_of TREE SERIES: the full version of that kernel.
release_of() {
	basename "$work/$1/usr/lib/modules/$2".*
}

# new_machine TREE [SERIES]: copies the tree to a disk, vda, beside an empty vdb and vdc.
new_machine() {
	local release unit root=$work/disk-$1-$BASHPID

	release=$(release_of "$1" "${2:-6.1}")
	layer "${root##*/}" "$1"
	rm -rf "$work/machine"
	mkdir "$work/machine"
	cp "$root/boot/vmlinuz-$release" "$work/machine/kernel"
	cp "$root/boot/initrd.img-$release" "$work/machine/initrd"

	rm -rf "${root:?}"/{boot,srv,usr/{include,lib/gcc,share/{doc,locale}}}/* "$root"/usr/src/linux-*
	rm -rf "$root"/usr/lib/modules/*/kernel/{sound,drivers/{gpu,media,net}}
	rm "$root/usr/sbin/policy-rc.d"
	cp "$REPO"/{tests/system/guest{,-adoption.sh},tests/guest/lib/expect.sh,.build/guest/memory} "$root/srv"
	cp "$REPO/tests/system/test.service" "$root/etc/systemd/system"
	for unit in "${IDLE_UNITS[@]}"; do
		ln -sf /dev/null "$root/etc/systemd/system/$unit"
	done
	echo '/dev/vda / ext4 defaults 0 0' >"$root/etc/fstab"
	mke2fs -q -t ext4 -d "$root" "$work/machine/vda" 3G
	truncate -s 512M "$work"/machine/vd{b,c}
}

# write_file PATH LINE...: on the machine's root filesystem.
write_file() {
	printf '%s\n' "${@:2}" >"$work/machine/file"
	debugfs -w -f - "$work/machine/vda" >/dev/null 2>&1 <<-END
		cd ${1%/*}
		rm ${1##*/}
		write $work/machine/file ${1##*/}
	END
}

# power_on STEP [KERNEL PARAMETER...]: until the machine turns itself off. $ram sizes it.
power_on() {
	local cmdline="root=/dev/vda console=ttyS0 loglevel=5 panic=-1 oops=panic no_console_suspend"
	local disk qemu=("$REPO/tests/vm/qemu" x86_64 -m "${ram:-256M}")

	cmdline+=" $QUICK_BOOT fsck.mode=skip"
	cmdline+=' systemd.journald.forward_to_console=1 systemd.show_status=error systemd.wants=test.service'
	choose_x86_cpu
	for disk in "$work"/machine/vd?; do
		qemu+=(-drive "file=$disk,if=virtio,format=raw,cache=unsafe")
	done
	console=$logs/$test.$1.console
	timeout --foreground 600 "${qemu[@]}" -kernel "$work/machine/kernel" -initrd "$work/machine/initrd" \
		-append "$cmdline step=$*" -serial "file:$console" -serial stdio </dev/null |
		tee "$work/machine/output" || fail "the machine did not turn itself off; see $console"
	expect_not_on_console 'WARNING:|BUG[: ]|Oops|Kernel panic|blocked for more than|Out of memory'
}

# boot STEP [KERNEL PARAMETER...]: that step of tests/system/guest passes, and shutdown is clean.
boot() {
	boot_and_fail_units "$@"
	expect_not_on_console 'Failed to start|Failed with result'
}

# The same, for a step that makes units fail on purpose.
boot_and_fail_units() {
	power_on "$@"
	grep -q '^passed' "$work/machine/output" || fail "the guest's step '$1' failed"
	expect_not_on_console 'ordering cycle|Failed (unmounting|deactivating)|timed out|Unable to finalize'
	expect_unmounted vda
}

expect_not_on_console() {
	! grep -aE "$1" "$console" || fail "that is in $console"
}

expect_unmounted() {
	local header

	header=$(dumpe2fs -h "$work/machine/$1" 2>/dev/null)
	[[ $header != *needs_recovery* ]] || fail "$1 was still mounted at power-off"
}
