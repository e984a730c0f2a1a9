# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# ccswapctl's commands that change the machine. tests/ctl has the rest.

# ctl ARGUMENT...: it finds the module beside itself, and the host's mkswap.
ctl() {
	PATH=/usr/sbin:/sbin /run/bin/ccswapctl "$@"
}

# up LINE...: with those lines as the configuration.
up() {
	printf '%s\n' "$@" >ccswap.conf
	ctl up --config ccswap.conf
}

# The active swap areas, as NAME:PRIORITY.
swaps() {
	awk 'NR > 1 { printf "%s%s:%s", sep, $1, $5; sep = " " }' /proc/swaps
}

expect_all_down() {
	expect "swap areas" "$(swaps)" = ''
	expect "whether the module is loaded" "$(grep -c '^ccswap ' /proc/modules)" -eq 0
}

# expect_warning GLOB COMMAND...: it succeeds, with such a message.
expect_warning() {
	local message

	message=$("${@:2}" 2>&1)
	expect_match "the message from ${*:2}" "$message" "*$1*"
}

# with_fstab LINE: until the test ends.
with_fstab() {
	echo "$1" >fstab
	mount -o bind fstab /etc/fstab
	at_exit umount /etc/fstab
}

# new_swap_file PATH
new_swap_file() {
	host fallocate -l 8M "$1"
	chmod 600 "$1"
	host mkswap -q "$1" 2>/dev/null
}

# A swap file of 8 MiB on a filesystem, with a space in its name.
make_swap_file() {
	SWAP_FILE='/tmp/fs/swap file'
	modprobe -a ext4 loop
	host mkfs.ext4 -qF -b 4096 "$DISK"
	mkdir -p fs
	mount "$DISK" fs
	at_exit eventually umount /tmp/fs
	at_exit unload
	new_swap_file "$SWAP_FILE"
}

# up_as_cache [BACKING]
up_as_cache() {
	up 'mode = cache' "backing = ${1:-$DISK}"
}

# A filesystem labelled "cached" on $DISK, and /tmp/fs to mount it on.
make_disk_to_cache() {
	modprobe ext4
	wipe "$DISK"
	host mkfs.ext4 -qF -L cached "$DISK"
	mkdir -p fs
	at_exit sh -c '! mountpoint -q /tmp/fs || umount /tmp/fs'
}

test_up_and_down_can_each_be_repeated() {
	local round

	for round in 1 2; do
		up 'size = 1,5G' 'dense = off' '[ccswap3]' 'size = 8M' 'priority = 7'
		expect "swap areas after up $round" "$(swaps)" = '/dev/ccswap0:100 /dev/ccswap3:7'
		expect_setting size $((1536 * MIB))
		expect_setting dense off
	done
	ctl down ccswap3
	expect "devices" "$(devices)" = ccswap0
	ctl down
	ctl down
	expect_all_down
}

test_up_finishes_what_was_left_half_done() {
	load size=0
	up 'size = 16M'
	expect "swap areas" "$(swaps)" = /dev/ccswap0:100
	ctl down
	load size=8M
	up 'size = 16M'
	expect_setting size $((16 * MIB))
	swapoff "$DEV"
	up 'size = 16M'
	expect "swap areas" "$(swaps)" = /dev/ccswap0:100
}

test_up_and_down_spare_a_device_that_holds_other_data() {
	load size=8M
	blocks "$DEV" write 0 64 sparse 1
	expect_error 'not swap' up ''
	expect_error 'not swap' ctl down
	blocks "$DEV" check 0 64 sparse 1
	ctl down --force
	expect_all_down
}

test_up_on_a_running_device_changes_what_can_change() {
	up 'size = 16M'
	expect_error 'size = 32M is not applied*with 16M*down' up 'size = 32M' 'group_pages = 2'
	expect_setting size $((16 * MIB))
	expect_setting group_pages 2
	format "$DISK"
	expect_error "backing = $DISK is not applied*with none*priority = 7 is not applied*with 100" \
		up "backing = $DISK" 'priority = 7'
	up 'size = 16M'
}

test_up_shows_the_module_s_reason_and_leaves_nothing() {
	format "$DISK" 1
	expect_error 'too small; the least is 4M' up "backing = $DISK"
	expect_all_down
}

test_up_finds_a_backing_by_its_label_and_goes_on_without_an_absent_one() {
	wipe "$DISK"
	host mkswap -q -L 'cold pages' "$DISK"
	up 'backing = LABEL="cold pages"'
	expect_setting backing "$DISK"
	up 'backing = LABEL="cold pages"'
	ctl down
	expect_warning 'absent, so swap starts without it' up 'backing = LABEL=elsewhere'
	expect_setting backing none
	expect "swap areas" "$(swaps)" = /dev/ccswap0:100
}

test_up_says_how_to_hand_over_active_swap() {
	format "$DISK"
	swapon "$DISK"
	with_fstab "$DISK none swap sw 0 0"
	expect_error "1. sudo swapoff $DISK*2. in /etc/fstab, add noauto*3. " up "backing = $DISK"
	swapoff "$DISK"
	expect_warning 'plain swap at boot*noauto' up "backing = $DISK"
	expect_setting backing "$DISK"
}

test_up_knows_a_partition_that_systemd_would_find() {
	wipe "$DISK"
	printf 'label: gpt\n,,S\n' | host sfdisk -q "$DISK"
	at_exit host sfdisk -q --delete "$DISK"
	mkswap "${DISK}1" >/dev/null
	mkdir -p /run/systemd/system
	at_exit rm -r /run/systemd
	with_fstab ''
	expect_warning "sfdisk --part-attrs $DISK 1 GUID:63" ctl check "backing=${DISK}1"
	expect_warning GUID:63 up "backing = ${DISK}1"
	ctl down
	host sfdisk -q --part-attrs "$DISK" 1 GUID:63
	expect "warnings" "$(ctl check "backing=${DISK}1" 2>&1 >/dev/null)" = ''
}

# Discards come after a delay. Once another device's has, one that was due before it has too.
await_a_later_discard() {
	local DISK=$DISK_4096 DEV=/dev/ccswap9 SYS=/sys/block/ccswap9/ccswap

	format "$DISK"
	add id=9 size=4M backing="$DISK"
	store_on_backing 0 64 random 1
	mark_disk
	blocks "$DEV" discard 0 64
	eventually expect_disk discarded_bytes -gt 0
	remove 9
}

use_backing_and_go_down() {
	start_program private 3 mixed
	evict
	write_back all
	expect_counter backing_pages -ge 384
	# Rewriting every page frees whole segments, and a discard would follow.
	step fill
	eventually expect_counter backing_pages -le 128
	await_a_later_discard
	ctl down
	step check
}

test_up_takes_a_swap_file_with_no_loop_device() {
	make_swap_file
	up "backing = $SWAP_FILE"
	up "backing = $SWAP_FILE"
	expect_setting backing "$SWAP_FILE"
	expect_error 'the backing of ccswap0' up '[ccswap1]' "backing = $SWAP_FILE"
	use_backing_and_go_down
	swapon "$SWAP_FILE"
	swapoff "$SWAP_FILE"
}

test_a_swap_file_that_is_not_root_s_is_refused() {
	make_swap_file
	chown 1000 "$SWAP_FILE"
	expect_error 'sudo chown root' up "backing = $SWAP_FILE"
	expect_all_down
}

test_a_swap_file_that_fstab_turns_on_is_left_alone() {
	make_swap_file
	with_fstab '/tmp/fs/swap\040file none swap sw 0 0'
	expect_warning 'so swap starts without it' up "backing = $SWAP_FILE"
	expect_setting backing none
}

test_a_swap_file_that_dphys_turns_on_is_left_alone() {
	local enabled=root/etc/systemd/system/multi-user.target.wants

	make_swap_file
	mv "$SWAP_FILE" fs/pi-swap
	mkdir -p "$enabled" root/proc
	cp /proc/meminfo root/proc
	touch "$enabled/dphys-swapfile.service"
	echo 'CONF_SWAPFILE="/tmp/fs/pi-swap" # moved' >root/etc/dphys-swapfile
	CCSWAP_SYSROOT=root expect_warning 'without it*disable dphys-swapfile' \
		ctl check backing=/tmp/fs/pi-swap
}

test_up_makes_a_cache_and_writes_nothing_to_the_disk() {
	make_disk_to_cache
	with_fstab ''
	mark_disk
	up_as_cache
	expect_setting mode cache
	expect_setting backing "$DISK"
	expect "the label" "$(host blkid -p -s LABEL -o value "$DEV")" = cached
	expect "swap areas" "$(swaps)" = ''
	expect "what a second up says" "$(up_as_cache 2>&1)" = ''
	ctl down
	expect_all_down
	expect_disk written_bytes -eq 0
	expect_disk discarded_bytes -eq 0
}

test_up_and_down_leave_a_mounted_cache_alone() {
	make_disk_to_cache
	with_fstab ''
	up_as_cache LABEL=cached
	mount -t ext4 "$DEV" fs
	echo kept >fs/file
	# Without its notes libblkid looks at every device, and two have the label.
	rm -rf /run/blkid
	expect "what a second up says" "$(up_as_cache LABEL=cached 2>&1)" = ''
	expect_error 'in use*sudo umount /tmp/fs' ctl down
	expect_error 'in use*sudo umount /tmp/fs' ctl down --force
	ctl down --only swap
	expect_setting backing "$DISK"
	umount fs
	ctl down
	expect_all_down
	mount -t ext4 "$DISK" fs
	expect "the file" "$(<fs/file)" = kept
}

test_up_says_how_to_hand_over_a_mounted_disk() {
	make_disk_to_cache
	mount -t ext4 "$DISK" fs
	with_fstab "$DISK /tmp/fs ext4 defaults 0 0"
	expect_error "sudo umount /tmp/fs*replace $DISK with /dev/ccswap0" up_as_cache
	umount fs
	expect_error 'fstab uses it directly' ctl up --boot --config ccswap.conf
	expect_all_down
	expect_warning 'fstab uses it directly' up_as_cache
	expect_setting mode cache
}

# With a swap signature on the disk, the cache looks most like a run left half done.
test_up_never_takes_one_mode_for_the_other() {
	format "$DISK"
	up_as_cache
	mark_disk
	expect_error 'ccswap0 is up as a cache' up ''
	expect_error 'the backing of ccswap0' up '[ccswap1]' "backing = $DISK"
	expect_setting mode cache
	expect "swap areas" "$(swaps)" = ''
	ctl down
	up ''
	expect_error 'ccswap0 is up as swap' up_as_cache
	expect "swap areas" "$(swaps)" = /dev/ccswap0:100
	expect_disk written_bytes -eq 0
}

test_a_cache_with_no_disk_does_not_keep_swap_off() {
	expect_error 'absent, so ccswap0 is not made' up 'mode = cache' 'backing = /dev/absent' '[ccswap1]'
	expect "devices" "$(devices)" = ccswap1
	expect "swap areas" "$(swaps)" = /dev/ccswap1:100
}

test_status_shows_no_harm_when_the_pages_are_on_the_backing() {
	local figures

	format "$DISK"
	up "backing = $DISK" 'policy = fixed'
	start_program private 48 sparse
	evict
	write_back all
	ctl status -o +table,fixed,compressed >&2
	expect_match "ratio and saved" "$(ctl status -rno ratio,saved)" '- 0B'
	stop_program
	ctl down
	load "backing=$DISK" policy=fixed
	blocks "$DEV" write 0 32768 almost-same 1
	write_back all
	blocks "$DEV" write 0 64 sparse 1
	ctl status -o +table,fixed,compressed >&2
	read -ra figures <<<"$(ctl status -rbno ratio,saved)"
	expect "the ratio's whole part" "${figures[0]%.*}" -ge 1
	expect "saved" "${figures[1]}" -gt 0
}

test_set_changes_everything_or_nothing() {
	up 'pool_min = 1M' 'pool_max = 2M'
	ctl set pool_min=8M pool_max=16M
	ctl set ccswap0 pool_max=4M pool_min=3M Policy=FIXED
	expect_error 'the most is pool_max' ctl set group_pages=2 pool_min=5M
	expect_error 'cannot change*reload' ctl set dense=off size=1G
	expect_setting pool_min $((3 * MIB))
	expect_setting pool_max $((4 * MIB))
	expect_setting policy fixed
	expect_setting group_pages 8
	expect "dense" "$(<"$SYS/dense")" != off
}

test_set_changes_the_backing_or_keeps_the_old_one() {
	format "$DISK"
	format "$DISK_4096" 1
	load_cipher
	up ''
	ctl set backing="$DISK" encrypt=on
	expect_setting encrypt on
	start_program private 4 mixed
	evict
	write_back all
	expect_error 'too small' ctl set backing="$DISK_4096" encrypt=off
	expect_error 'absent' ctl set backing=/dev/absent
	expect_setting backing "$DISK"
	expect_setting encrypt on
	ctl set backing=none
	expect_setting backing none
	check_from_swap
}

is_refused_thrice() {
	(($(module_log | grep -c 'is in use') >= 3))
}

test_down_waits_for_a_brief_opener() {
	up ''
	exec 5<"$DEV"
	eventually is_refused_thrice &
	exec 5<&-
	ctl down
	expect_all_down
}

test_down_refuses_data_that_has_nowhere_to_go() {
	local kills

	up 'size = 1G'
	start_unconfined 110 almost-same
	expect_error 'M is swapped out, but there is only*M of RAM and 0B of other swap' ctl down
	step check
	format "$DISK" 4
	swapon "$DISK"
	expect_error 'M of RAM and [34]*M of other swap' ctl down
	swapoff "$DISK"
	kills=$(vmstat oom_kill)
	# A swapoff that is killed holds on to the program's memory until it returns, and whoever
	# allocates meanwhile has another killed. So this shell sleeps until the pipe is closed.
	: "$(PATH=/usr/sbin:/sbin expendable /run/bin/ccswapctl down --force 2>/dev/null)"
	expect "kills that --force risked" "$(vmstat oom_kill)" -gt "$kills"
	stop_program 2>/dev/null || true
}

test_down_does_not_take_another_device_s_size_for_room() {
	format "$DISK_4096"
	up '[ccswap0]' '[ccswap1]' "backing = $DISK_4096" 'pool_max = 1M' 'priority = 1'
	start_unconfined 130 almost-same
	# The backing, and twice pool_max for what compression gains.
	expect_error "M of RAM and $((16 * SCALE + 2))M of other swap" ctl down ccswap0
	step check
	stop_program
}

test_up_and_set_warn_when_pool_max_keeps_pages_from_a_disk() {
	format "$DISK"
	swapon "$DISK"
	expect_warning "writes fail*backing = $DISK*size = 8M" up 'pool_max = 8M'
	expect_warning 'writes fail*size = 16M' ctl set pool_max=16M
	expect "warnings" "$(ctl set pool_max=none 2>&1)" = ''
}

test_a_long_down_shows_progress() {
	load_mapped
	swap_on "$DEV"
	start_program private 4 random
	evict
	write_back all
	remap "0 $MAPPED_SECTORS delay $DISK 0 400"
	expect_warning 'bringing back*to go' ctl down
	step check
}

test_up_warns_of_zswap_and_of_zram_ahead_of_it() { # kernel: 6.1 6.12 7 rt arm64 i386
	modprobe zram
	at_exit rmmod zram
	put /sys/block/zram0/disksize 8M
	swap_on /dev/zram0
	expect_warning 'zram0 has priority*swapoff /dev/zram0' up 'priority = 5'
	put /sys/module/zswap/parameters/enabled Y
	at_exit put /sys/module/zswap/parameters/enabled N
	expect_warning 'zswap is on*zswap.enabled=0' up 'priority = 5'
}

# expect_steered_to FILE, which is on $DISK.
expect_steered_to() {
	local offset

	swapon "$1"
	host "$REPO/tools/system/ccswap-systemd" choose-resume
	swapoff "$1"
	expect "the resume device" "$(</sys/power/resume)" = "$(<"/sys/class/block/${DISK##*/}/dev")"
	offset=$(</sys/power/resume_offset)
	put /sys/power/resume 0:0
	expect "what is at that offset" \
		"$(host dd if="$DISK" iflag=direct bs="$PAGE" skip="$offset" count=1 status=none | tail -c 10)" = SWAPSPACE2
}

test_hibernation_is_steered_to_a_swap_file() { # kernel: 6.12
	at_exit put /sys/power/resume_offset 0
	at_exit put /sys/power/resume 0:0
	make_swap_file
	up ''
	expect_error 'no other swap' host "$REPO/tools/system/ccswap-systemd" choose-resume
	expect_steered_to "$SWAP_FILE"

	umount fs
	modprobe btrfs
	host mkfs.btrfs -qf --mixed "$DISK" >/dev/null
	mount -t btrfs "$DISK" fs
	touch fs/file
	host chattr +C fs/file
	new_swap_file fs/file
	expect_steered_to /tmp/fs/file
}

test_the_kernel_s_command_line_keeps_it_off() {
	echo 'quiet ccswap.disable=1 ro' >cmdline
	mount -o bind cmdline /proc/cmdline
	at_exit umount /proc/cmdline
	expect_refusal ccswap.disable=1 host insmod "$MODULE"
	expect_error ccswap.disable=1 up ''
	expect_all_down
}

test_device_gets_the_selinux_label_of_a_disk() { # kernel: 6.1 6.12 7 rt arm64 i386
	load size=0
	mkdir -p labelled/sys/fs/selinux
	ln -s /proc /etc labelled
	ln -s /sys/{block,class,module} labelled/sys
	touch labelled/sys/fs/selinux/enforce
	CCSWAP_SYSROOT=$PWD/labelled ctl up --config /dev/null size=8M
	expect "its label" "$(host stat -c %C "$DEV")" = system_u:object_r:fixed_disk_device_t:s0
}
