# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Module parameters, adding and removing devices, settings, and bad input.

BAD_DENSE_SETTINGS=(dense={gzip,zstd:,zstd:0,zstd:23,zstd:-1,zstd:3x,off:1}
	dense_after={soon,-1,1.5,31536001,4294967296} group_pages={0,17,-1,many,4294967297})
BAD_SETTINGS=(size=lots size=-1G size=1X size=512 size=8193G size=99999999999999999999
	size=16777217T compressor=gzip allocator=slab pool_max=some pool_max=200%
	"${BAD_DENSE_SETTINGS[@]}")

test_bare_insmod_makes_a_working_device_with_the_defaults() {
	insmod "$MODULE"
	expect "devices" "$(devices)" = ccswap0
	expect_setting size $((3 * $(ram_bytes)))
	expect_setting compressor auto
	expect_setting allocator cell
	expect_setting pool_max none
	expect_setting dense_after 120
	expect_setting group_pages 8
	blocks "$DEV" write 0 64 sparse 1 check 0 64 sparse 1
	expect_pages 0 64 0
}

test_parameters_reach_the_first_device() {
	load size=1G compressor=LZO pool_max=16M dense=OFF dense_after=7 group_pages=16
	expect_setting dense off
	expect_setting dense_after 7
	expect_setting group_pages 16
	expect_setting size $((1024 * MIB))
	expect_setting allocator "${ALLOCATOR:-cell}"
	expect_setting compressor lzo
	expect_setting pool_max $((16 * MIB))
}

test_size_zero_loads_without_a_device() {
	load size=0
	expect "devices" "$(devices)" = ''
	add size=1M
	expect "devices" "$(devices)" = ccswap0
}

test_sizes_are_read_in_every_spelling() {
	local ram size

	ram=$(ram_bytes)
	load size=0
	for size in 1048576=$MIB 1050000=$MIB {512M,512m,512MB,512MiB}=$((512 * MIB)) \
		1.5G=$((1536 * MIB)) 50%=$((ram / 2 & -PAGE)) 200%=$((ram * 2)); do
		add "size=${size%=*}"
		expect "size=${size%=*}" "$(<"$SYS/size")" = "${size#*=}"
		remove 0
	done
}

test_add_takes_the_given_id_or_the_lowest_free_one() {
	load size=1M
	add id=2 size=2M
	add id=255 size=1M
	add size=1M
	add size=1M
	expect "devices" "$(devices)" = 'ccswap0 ccswap1 ccswap2 ccswap255 ccswap3'
	expect "size of ccswap2" "$(blockdev --getsize64 /dev/ccswap2)" -eq $((2 * MIB))
	remove 1
	remove 255
	expect "devices" "$(devices)" = 'ccswap0 ccswap2 ccswap3'
	add size=1M
	expect "devices" "$(devices)" = 'ccswap0 ccswap1 ccswap2 ccswap3'
}

test_devices_keep_their_contents_apart() {
	load size=$((4 * MEG))
	add size=$((4 * MEG))
	blocks "$DEV" write 0 256 sparse 1
	blocks /dev/ccswap1 check 0 256 zero 0 write 0 512 random 2
	remove 1
	blocks "$DEV" check 0 256 sparse 1
	expect_pages 0 256 0
	add size=$((4 * MEG))
	blocks /dev/ccswap1 check 0 512 zero 0
}

test_device_in_use_can_be_neither_removed_nor_unloaded() {
	load size=4M
	exec 5<"$DEV"
	expect_error busy remove 0
	expect_error 'in use' host rmmod ccswap
	exec 5<&-
	swap_on "$DEV"
	expect_error busy remove 0
	expect_error 'in use' host rmmod ccswap
	swapoff "$DEV"
	remove 0
	expect "devices" "$(devices)" = ''
}

test_bad_parameter_fails_insmod_and_leaves_nothing() {
	local setting

	for setting in size=lots size=8193G compressor=gzip allocator=slab pool_max=200%; do
		# Busybox tries twice.
		expect_refusal "$setting" host insmod "$MODULE" "$setting"
		expect "left by $setting" "$(shopt -s nullglob && echo /sys/{module,class,block}/ccswap*)" = ''
	done
	expect "block majors left" "$(grep -c ccswap /proc/devices || true)" -eq 0
}

test_size_without_its_unit_gets_a_suggestion() {
	load size=0
	expect_refusal 'did you mean 512M' add size=512
}

test_bare_number_that_looks_like_megabytes_is_taken_with_a_warning() {
	clear_log
	load size=65536
	expect_setting size 65536
	put "$SYS/pool_max" 64K
	expect_logged 'size=65536: .*did you mean 65536M' 1
	expect_logged 'did you mean' 1
}

test_bad_add_is_refused_and_leaves_nothing() {
	local setting

	load size=1M
	for setting in "${BAD_SETTINGS[@]}" size=0 id=0 id=256 id=-1 id=one colour=red; do
		expect_refusal "$setting" put "$CONTROL/add" "$setting"
	done
	expect_refusal size put "$CONTROL/add" 'size=1M size=2M'
	expect_refusal size put "$CONTROL/add" size
	expect_refusal size= put "$CONTROL/add" size=
	expect_refusal compressor=gzip put "$CONTROL/add" 'id=1 size=1M compressor=gzip'
	expect_refusal size=9 put "$CONTROL/add" "size=$(printf '9%.0s' {1..3000})"
	expect "devices" "$(devices)" = ccswap0
	add size=1M
	expect "devices" "$(devices)" = 'ccswap0 ccswap1'
}

test_refusal_says_what_is_allowed() {
	load size=0
	expect_refusal 'compressor=gzip*lzo' put "$CONTROL/add" compressor=gzip
	expect_refusal 'allocator=slab*cell*bucket' put "$CONTROL/add" allocator=slab
	expect_refusal 'size=9T*8*T' put "$CONTROL/add" size=9T
	expect_refusal 'id=256*255' put "$CONTROL/add" id=256
}

test_bad_remove_is_refused() {
	local id

	load size=1M
	for id in 1 256 -1 4294967296 zero ''; do
		expect_error '' remove "$id"
	done
	expect "devices" "$(devices)" = ccswap0
}

test_bad_value_leaves_a_setting_as_it_was() {
	load size=4M compressor=lzo pool_max=8M
	expect_refusal compressor=gzip put "$SYS/compressor" gzip
	expect_refusal pool_max=some put "$SYS/pool_max" some
	expect_refusal pool_max=200% put "$SYS/pool_max" 200%
	expect_error '' put "$SYS/size" 8M
	expect_error '' put "$SYS/allocator" cell
	expect_error '' put "$SYS/compact" please
	expect_setting compressor lzo
	expect_setting pool_max $((8 * MIB))
	expect_setting size $((4 * MIB))
}

test_bad_value_leaves_a_dense_setting_as_it_was() {
	local setting

	load_codecs
	load size=4M dense=zstd:22 dense_after="$YEAR" group_pages=1
	for setting in "${BAD_DENSE_SETTINGS[@]}"; do
		expect_refusal "$setting" put "$SYS/${setting%=*}" "${setting#*=}"
	done
	expect_refusal 'dense=lzo*zstd:22*off' put "$SYS/dense" lzo
	expect_refusal 'dense_after=*31536000' put "$SYS/dense_after" ''
	expect_refusal 'group_pages=*16' put "$SYS/group_pages" ''
	expect_refusal densify put "$SYS/densify" please
	expect_setting dense zstd:22
	expect_setting dense_after "$YEAR"
	expect_setting group_pages 1
}

test_choices_ignore_case_and_need_no_newline() {
	load size=4M pool_max=8M
	printf LzO >"$SYS/compressor"
	expect_setting compressor lzo
	printf NONE >"$SYS/pool_max"
	expect_setting pool_max none
}

test_everyone_may_read_counters_and_only_root_may_write() {
	local file

	load size=4M
	for file in "$SYS"/stats/*; do
		expect_match "${file##*/}" "$(stat -c %a "$file") $(<"$file")" '444 [0-9]*'
	done
	expect "writable by others" "$(find "$SYS/" "$CONTROL/" -type f -perm +022)" = ''
}

test_missing_codec_is_named_and_refused_while_the_rest_work() {
	local codec missing=() offered=(auto lzo wk) log

	# Which of them are modules depends on the kernel.
	load_codecs
	for codec in lz4 zstd; do
		if [[ -e /sys/module/${codec}_compress/initstate ]]; then
			rmmod "${codec}_compress"
			missing+=("$codec")
		else
			offered+=("$codec")
		fi
	done
	load size=4M
	log=$(module_log)
	expect "compressors" "$(xargs -n 1 <"$SYS/compressors" | sort | xargs)" = \
		"$(printf '%s\n' "${offered[@]}" | sort | xargs)"
	for codec in "${missing[@]}"; do
		expect_match "the log of insmod" "$log" "*$codec*"
		expect_refusal "compressor=$codec" put "$SYS/compressor" "$codec"
		expect_refusal "compressor=$codec" add "compressor=$codec"
	done
	for codec in "${offered[@]}"; do
		put "$SYS/compressor" "$codec"
		blocks "$DEV" write 0 16 sparse 1 check 0 16 sparse 1 discard 0 16
	done
}
