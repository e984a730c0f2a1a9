# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: owners.sh CORPUS OWNERS LIMIT-MIB

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh
# shellcheck source=tests/bench/paused.sh
. tests/bench/paused.sh

OWNERS=$2 LIMIT_MIB=$3
NEIGHBOUR_MIB=80

take_down() {
	swapoff "/dev/${1}0"
	"${1}_destroy"
}

# inside CGROUP COMMAND...
inside() {
	(
		echo "$BASHPID" >"$1/cgroup.procs"
		"${@:2}"
	)
}

round_trips() {
	ccswap_create 1G auto "charge=$1"
	swap_on ccswap
	mkdir $CGROUP
	record "charge=$1 $(inside $CGROUP workload --mib 16 "$SCRATCH/corpus" \
		fill evict in-order evict in-order evict in-order evict in-order)"
	rmdir $CGROUP
	take_down ccswap
}

unreclaimable_bytes() {
	echo 3 >/proc/sys/vm/drop_caches
	echo 1 >/proc/sys/vm/stat_refresh
	awk '$1 == "SUnreclaim:" { print $2 * 1024 }' /proc/meminfo
}

# The corpus in equal files, which so many owners write. SUnreclaim has their structures too.
share_among() {
	local pages=$(($(stat -c %s "$SCRATCH/corpus") / 4096 / OWNERS)) before n

	ccswap_create 1G auto charge=on
	swap_on ccswap
	before=$(unreclaimable_bytes)
	for ((n = 0; n < OWNERS; n++)); do
		inside "$CGROUP$((n % $1))" dd if="$SCRATCH/corpus" of="$SCRATCH/part$n" bs=4096 \
			skip=$((n * pages)) count=$pages status=none
		echo 1G 2>/dev/null >"$CGROUP$((n % $1))/memory.reclaim" || true
	done
	echo 1 >$CCSWAP/densify
	record "owners=$1 bytes=$(($(unreclaimable_bytes) - before)) stored=$(<$CCSWAP/stats/stored_bytes)"
	rm "$SCRATCH"/part*
	take_down ccswap
}

neighbour() {
	workload --mib $NEIGHBOUR_MIB --touches 400000 "$SCRATCH/corpus" fill random
}

hog_and_neighbour() {
	local held=0 result

	"${1}_create" 1G auto "$(as_backing)"
	swap_on "$1"
	start_paused "$1" --mib $((3 * LIMIT_MIB)) --touches 100000000 "$SCRATCH/corpus" \
		pause fill pause random
	echo "${LIMIT_MIB}M" >$CGROUP/memory.max
	resume
	record "driver=$1 hog=resting $(neighbour)"
	echo >&"$TO_PAUSED"
	result=$(neighbour)
	[[ $1 != ccswap ]] || held=$(awk -v inode="$(stat -c %i $CGROUP)" \
		'$1 == "anon" { sum += $2 } $1 == inode { sum += $3 } END { print sum }' \
		$CGROUP/memory.stat /proc/driver/ccswap0)
	record "driver=$1 hog=busy held=$held $result"
	echo 1 >$CGROUP/cgroup.kill
	wait "$PAUSED_PID" || true
	until rmdir $CGROUP 2>/dev/null; do
		sleep 0.1
	done
	take_down "$1"
}

load_corpus "$1"
round_trips off
round_trips on
hog_and_neighbour ccswap
hog_and_neighbour zswap
for ((n = 0; n < OWNERS; n++)); do
	echo $CGROUP$n
done | xargs mkdir
share_among 1
share_among "$OWNERS"
