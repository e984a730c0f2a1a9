# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: workers.sh CORPUS ROUNDS

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

MIB=32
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

load_corpus "$1"
mkswap -q /dev/vda
for ((round = 0; round < $2; round++)); do
	for cpus in 1 2; do
		time_action densify 1 $cpus
		time_action writeback all $cpus
	done
done
