# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Sourced in place of disk.sh by a measure whose guests each run one workload on one set-up.
# Nothing is taken down afterwards, since the guest is thrown away.

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh

SAMPLE_PAGES=500

# set_up 'DRIVER SIZE CODEC SETTING...': ccswap gets the disk as its backing. `none` is no swap.
set_up() {
	local words

	read -ra words <<< "$1"
	DRIVER=${words[0]}
	[[ $DRIVER = ccswap ]] || rmmod ccswap
	[[ $DRIVER != ccswap ]] || words+=("$(as_backing)")
	if [[ $DRIVER != none ]]; then
		"${DRIVER}_create" "${words[@]:1}"
		swap_on "$DRIVER"
	fi
	echo 3 > /proc/sys/vm/drop_caches
	# The first kill settles the result, and a panic spares the wait for a starved guest.
	echo 1 > /proc/sys/vm/panic_on_oom
}

# metered_workload ARGUMENT...: with the disk's traffic, and a sample of ccswap's pages compared.
metered_workload() {
	local sample=0

	[[ $DRIVER != ccswap ]] || sample=$SAMPLE_PAGES
	workload --disk "$DISK_SYSFS/stat" --sample $sample "$@"
}

# random_corpus FILE MIB
random_corpus() {
	head -c "${2}M" /dev/urandom > "$1"
}
