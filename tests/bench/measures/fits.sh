# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: fits.sh SET-UP CORPUS MIB TOUCHES

# shellcheck source=tests/bench/trial.sh
. tests/bench/trial.sh

load_corpus "$2"
set_up "$1"
# Work left over from booting would be counted. The clock skips idle time, so this is quick.
sleep 60
result=$(metered_workload --mib "$3" --touches "$4" --writes 25 "$SCRATCH/corpus" fill in-order)
record "$result"
