# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: growth.sh CORPUS CODEC MIB...

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

load_corpus "$1"
for mib in "${@:3}"; do
	for driver in "${DRIVERS[@]}"; do
		"${driver}_create" "${mib}M" "$2" dense=off
		# Settling is on the clock, so that compaction left for later is paid for.
		result=$(checked_workload "$driver" --device "/dev/${driver}0" --mib "$mib" \
			--writes 100 "$SCRATCH/corpus" fill random settle)
		record "driver=$driver mib=$mib $result"
		"${driver}_destroy"
	done
done
