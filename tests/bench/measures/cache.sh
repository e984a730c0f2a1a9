# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# usage: cache.sh SET-UP WORKLOAD
# The set-up `none` is the bare disk; any other is a cache with default settings.

# shellcheck source=tests/bench/disk.sh
. tests/bench/disk.sh

FILES=/mnt
cp .build/bench/cache "$SCRATCH"
PATH=$SCRATCH:$PATH

# timed COMMAND...: it prints something that must not depend on the set-up.
timed() {
	local started=${EPOCHREALTIME/./} digest

	mark_traffic
	digest=$("$@" | cksum)
	record "elapsed_ns=$(((${EPOCHREALTIME/./} - started) * 1000)) $(traffic) digest=${digest/ /-}"
}

# steady COUNT COMMAND...: it takes a count last. Two passes over the device spare the
# minutes that a cache takes to fill from random reads.
steady() {
	[[ $device = "$DISK" ]] || cache pass "$device" >/dev/null
	cache pass "$device" >/dev/null
	"${@:2}" $(($1 * 3)) >/dev/null
	timed "${@:2}" "$1"
}

start_nginx() {
	/vm/busybox/ip link set lo up
	cat >"$SCRATCH/nginx.conf" <<-END
		user root; pid $SCRATCH/pid; events {}
		http {
			access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000;
			$(printf "%s_temp_path $SCRATCH;" client_body proxy fastcgi uwsgi scgi)
			server { listen 127.0.0.1:8080; root $FILES; }
		}
	END
	.build/bench/nginx/usr/sbin/nginx -e stderr -c "$SCRATCH/nginx.conf"
}

# look_up COUNT: rows by their keys, scattered by a generator that COUNT seeds.
look_up() {
	sqlite3 -readonly $FILES/data "
		WITH RECURSIVE keys(n, x) AS (SELECT 0, $1 UNION ALL
			SELECT n + 1, x * 48271 % 2147483647 FROM keys WHERE n < $1)
		SELECT sum(instr(body, x'3b')) FROM keys CROSS JOIN passages
		WHERE id = x % (SELECT max(id) FROM passages) + 1"
}

# pass_then_random COUNT
pass_then_random() {
	cache pass $FILES/data
	cache random $FILES/data "$1"
}

device=$DISK
if [[ $1 = none ]]; then
	rmmod ccswap
else
	echo "id=0 mode=cache backing=$DISK" >/sys/class/ccswap-control/add
	device=/dev/ccswap0
fi
modprobe ext4
mkdir -p $FILES
mount -o noatime $device $FILES
echo 3 >/proc/sys/vm/drop_caches
echo 1 >/proc/sys/vm/panic_on_oom

case $2 in
random) steady 15000 cache random $FILES/data ;;
web) start_nginx && steady 4000 cache fetch $FILES/list ;;
sqlite) steady 15000 look_up ;;
fits) timed pass_then_random 200000 ;;
one-pass) timed cache pass $FILES/data ;;
incompressible) timed pass_then_random 15000 ;;
small-writes) timed cache write $FILES 1000 ;;
esac
[[ $1 = none ]] || grep . $CCSWAP/stats/*_{bytes,pages,hits}
