# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: pressure.sh SET-UP CORPUS real|random MIB TOUCHES STEP

# shellcheck source=tests/bench/trial.sh
. tests/bench/trial.sh

case $3 in
real) load_corpus "$2" ;;
random) random_corpus "$SCRATCH/corpus" $(($(stat -c %s "$2") >> 20)) ;;
esac
set_up "$1"
result=$(metered_workload --mib "$4" --touches "$5" --writes 25 "$SCRATCH/corpus" fill lap "$6")
record "$result"
