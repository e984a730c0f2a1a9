# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: programs.sh SET-UP PROGRAM SIZE
# A function run_PROGRAM prints the program's results, which must not depend on the set-up.

# shellcheck source=tests/bench/trial.sh
. tests/bench/trial.sh

SOURCES=tests/bench/programs
export LC_ALL=C

# SIZE compilers at once.
run_build() {
	seq "$1" | xargs -P "$1" -I{} \
		g++ -std=c++17 -O1 -DWIDTH={} -frandom-seed={} -c $SOURCES/tally.cc -o "$SCRATCH/{}.o"
	cat "$SCRATCH"/*.o
}

# SIZE copies of a dictionary, with a buffer so large that none goes to a temporary file.
run_sort() {
	local copy

	for ((copy = 0; copy < $1; copy++)); do
		cat /usr/share/wordnet/data.noun
	done | sort --parallel=1 -S 1G
}

# SIZE copies of a dictionary.
run_sqlite() {
	sqlite3 -batch -bail -cmd ".parameter set @copies $1" :memory: < $SOURCES/lookups.sql
}

# A square of SIZE cells a side.
run_relax() {
	.build/bench/relax "$1"
}

set_up "$1"
mark_traffic
started=${EPOCHREALTIME/./}
digest=$("run_$2" "$3" | cksum)
record "elapsed_ns=$(((${EPOCHREALTIME/./} - started) * 1000)) $(traffic) digest=${digest/ /-}"
