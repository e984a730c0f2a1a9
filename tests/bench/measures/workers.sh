# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: workers.sh CORPUS ROUNDS

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

MIB=32
SAMPLE_MIB=8
CPU1=/sys/devices/system/cpu/cpu1/online

# time_action ACTION WORD CPUS
time_action() {
	local began

	ccswap_create ${MIB}M auto backing=/dev/vda
	workload --device /dev/ccswap0 --mib $MIB "$SCRATCH/corpus" fill > /dev/null
	echo $(($3 - 1)) > $CPU1
	began=${EPOCHREALTIME/./}
	echo "$2" > "$CCSWAP/$1"
	record "action=$1 cpus=$3 pages=$((MIB * 256)) elapsed_ns=$((${EPOCHREALTIME/./} - began))000"
	echo 1 > $CPU1
	ccswap_destroy
}

# Two programs that share nothing, to show what the host lets a second CPU add.
time_strangers() {
	local began

	echo $(($1 - 1)) > $CPU1
	began=${EPOCHREALTIME/./}
	gzip -1 < "$SCRATCH/sample" > /dev/null &
	gzip -1 < "$SCRATCH/sample" > /dev/null
	wait $!
	record "action=gzip cpus=$1 pages=$((2 * SAMPLE_MIB * 256)) elapsed_ns=$((${EPOCHREALTIME/./} - began))000"
	echo 1 > $CPU1
}

load_corpus "$1"
head -c ${SAMPLE_MIB}M "$SCRATCH/corpus" > "$SCRATCH/sample"
mkswap -q /dev/vda
for ((round = 0; round < $2; round++)); do
	for cpus in 1 2; do
		time_action densify 1 $cpus
		time_action writeback all $cpus
		time_strangers $cpus
	done
done
