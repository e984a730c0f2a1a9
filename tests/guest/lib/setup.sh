# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Readies a guest, and loads the rest of the library.

# shellcheck source=tests/guest/lib/expect.sh
. "$REPO/tests/guest/lib/expect.sh"
# shellcheck source=tests/guest/lib/device.sh
. "$REPO/tests/guest/lib/device.sh"
# shellcheck source=tests/guest/lib/memory.sh
. "$REPO/tests/guest/lib/memory.sh"
# shellcheck source=tests/guest/lib/cgroups.sh
. "$REPO/tests/guest/lib/cgroups.sh"
# shellcheck source=tests/guest/lib/hold.sh
. "$REPO/tests/guest/lib/hold.sh"
# shellcheck source=tests/guest/lib/backing.sh
. "$REPO/tests/guest/lib/backing.sh"
# shellcheck source=tests/guest/lib/cache.sh
. "$REPO/tests/guest/lib/cache.sh"
# shellcheck source=tests/guest/lib/debug.sh
. "$REPO/tests/guest/lib/debug.sh"

# host COMMAND...: the host's version of a command that busybox also has.
host() {
	PATH=/usr/sbin:/usr/bin:/sbin:/bin "$@"
}

# load_test_module NAME: one of tests/modules, until the test ends.
load_test_module() {
	insmod "$TEST_MODULES/$1.ko" "${@:2}"
	at_exit rmmod "$1"
}

# Busybox starts four times as fast as the host's commands.
PATH=/run/bin:/vm/bin:/vm/busybox:$PATH
cp "${PROGRAMS:?}"/* "$MODULE" /run/bin
TEST_MODULES=${MODULE%/*}/tests/modules
MODULE=/run/bin/ccswap.ko
cd /tmp || exit
put /sys/fs/cgroup/cgroup.subtree_control +memory
mkdir "$CGROUP"
