# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: swapoff.sh CORPUS CODEC MIB TOUCHED_MIB

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh
# shellcheck source=tests/bench/paused.sh
. tests/bench/paused.sh

CODEC=$2

# time_swapoff DRIVER HISTORY MIB [STEP]: the step follows the fill.
time_swapoff() {
	local start steps=(fill pause)

	[[ ! ${4-} ]] || steps+=("$4" pause)
	"${1}_create" 1G "$CODEC" "$(as_backing)"
	swap_on "$1"
	start_paused "$1" --mib "$3" "$SCRATCH/corpus" "${steps[@]}"
	if [[ ${4-} ]]; then
		# So that pages go out and come back during the step.
		echo "$(($3 / 2))M" > "$CGROUP/memory.high"
		resume
		echo max > "$CGROUP/memory.high"
	fi
	evict_to_disk "$1"
	# The clock would leap while the host's files are read.
	swapoff --version > /dev/null
	mark_traffic
	start=${EPOCHREALTIME/./}
	swapoff "/dev/${1}0"
	record "driver=$1 history=$2 elapsed_ns=$(((${EPOCHREALTIME/./} - start) * 1000)) $(traffic)"
	finish
	"${1}_destroy"
}

load_corpus "$1"
for driver in ccswap disk; do
	time_swapoff $driver filled "$3"
	time_swapoff $driver touched "$4" random
	time_swapoff $driver overwritten "$4" overwrite
done
