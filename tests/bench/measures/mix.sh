# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: mix.sh SET-UP CORPUS MIB TOUCHES SCAN_MIB
# The hot program runs alone if SCAN_MIB is 0.

# shellcheck source=tests/bench/trial.sh
. tests/bench/trial.sh

ENDLESS=2000000000

load_corpus "$2"
set_up "$1"
if (($5)); then
	random_corpus "$SCRATCH/noise" 1
	coproc SCAN {
		workload --mib "$5" --touches $ENDLESS --writes 25 "$SCRATCH/noise" fill pause in-order
	}
	scan=$SCAN_PID
	read -r _ <&"${SCAN[0]}"
	echo >&"${SCAN[1]}"
fi
result=$(metered_workload --mib "$3" --touches "$4" --writes 25 "$SCRATCH/corpus" \
	fill random lap random)
# The scan ends only if it finds wrong data.
((!$5)) || kill -0 "$scan"
record "$result"
