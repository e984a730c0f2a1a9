# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: cpus.sh CORPUS CODEC ROUNDS

# shellcheck source=tests/bench/guest.sh
. tests/bench/guest.sh

JOB_MIB=32

# fio has one buffer for each job. Left unscrambled, it holds the page last read, so the
# writes carry real pages too.
global_options() {
	cat <<-END
		[global]
		ioengine=psync
		direct=1
		bs=4k
		rw=randrw
		scramble_buffers=0
		norandommap
		size=${JOB_MIB}M
		offset_increment=${JOB_MIB}M
		cpus_allowed_policy=split
		thread
		time_based
		runtime=300ms
		gtod_reduce=1
		group_reporting
	END
}

# job DRIVER CPUS
job() {
	cat <<-END
		[$1-$2]
		stonewall
		filename=/dev/${1}0
		numjobs=$2
		cpus_allowed=0-$(($2 - 1))
	END
}

load_corpus "$1"
for driver in "${DRIVERS[@]}"; do
	"${driver}_create" $((2 * JOB_MIB))M "$2" dense=off
	result=$(workload --device "/dev/${driver}0" --mib $((2 * JOB_MIB)) "$SCRATCH/corpus" fill)
	record "driver=$driver state=before $result $("${driver}_usage")"
done

# Short turns, so that a busy spell on the host falls on every case alike.
{
	global_options
	for ((round = 0; round < $3; round++)); do
		for driver in "${DRIVERS[@]}"; do
			job "$driver" 1
			job "$driver" 2
		done
	done
} > "$SCRATCH/jobs.fio"
fio --output-format=json --output="$OUT/fio.json" "$SCRATCH/jobs.fio"

for driver in "${DRIVERS[@]}"; do
	record "driver=$driver state=after $("${driver}_usage")"
done
