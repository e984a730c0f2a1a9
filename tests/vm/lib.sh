# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# What the scripts on the host share.

REPO=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
CACHE=$(realpath -m "${XDG_CACHE_HOME:-$HOME/.cache}/ccswap")
DEFAULT_KERNEL=6.12
KERNELS=("$DEFAULT_KERNEL" 6.1 7)
PATH=$PATH:/usr/sbin:/sbin

# A foreign architecture has one kernel, which goes by its name. All others are amd64.
declare -A ARCHITECTURES=(
	#        triplet           page  release  Linux flavour
	[amd64]='x86_64-linux-gnu  4096  -        -     -'
	[arm64]='aarch64-linux-gnu 16384 trixie   6.12  arm64-16k'
	[i386]=' i686-linux-gnu    4096  bookworm 6.1   686-pae'
)

# architecture_of KERNEL: sets a variable for each column, $foreign to the
# architecture unless it is amd64, and $programs to where its test programs go.
architecture_of() {
	foreign=${ARCHITECTURES[$1]:+$1}
	programs=.build/guest${foreign:+-$foreign}
	read -r triplet page_size debian series flavour <<<"${ARCHITECTURES[${foreign:-amd64}]}"
}

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Prints the comment that opens the running script.
usage() {
	sed -n '4,/^[^#]/s/^# \?//p' "$0" >&2
	exit 2
}

# cached DIR COMMAND...: unless DIR exists, has COMMAND fill the directory
# named by its last argument. Clones share the cache, so DIR appears whole.
cached() {
	local dir=$1
	shift
	[[ ! -d $dir ]] || return 0
	mkdir -p "${dir%/*}"
	(
		flock 9
		[[ ! -d $dir ]] || exit 0
		rm -rf "$dir.new"
		mkdir "$dir.new"
		"$@" "$dir.new" >&2
		mv "$dir.new" "$dir"
	) 9>"$dir.lock"
}

KERNEL_BUG='WARNING:|BUG[: ]|Oops|Kernel panic|general protection fault|UBSAN:|KASAN:'
KERNEL_BUG+='|blocked for more than|rcu.*detected.*stall|list_(add|del) corruption|cut here'
# A checker that has given up would let everything pass.
KERNEL_BUG+='|turning off the locking correctness validator|ODEBUG: |leak detector disabled'

# These only spare an emulated CPU work that has no bearing on the module.
QUICK_BOOT='mitigations=off cryptomgr.notests no_timer_check tsc=reliable audit=0'
# QEMU translates a library again for each address that it is run at, and takes
# up to a minute to overwrite a page that has thousands of translations.
QUICK_BOOT+=' norandmaps'

# choose_x86_cpu [ICOUNT]: KVM's or an emulated one, by adding to $qemu and $cmdline.
choose_x86_cpu() {
	if [[ ! ${1:-} ]] && "$REPO/tests/vm/has-kvm"; then
		qemu+=(-accel kvm -cpu host)
		return
	fi
	qemu+=(-accel tcg -cpu 'qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt,+rdrand')
	# The guest shares the host's time-stamp counter. Left to measure its rate
	# on a busy host, it can be out by a factor of 70.
	[[ ${1:-} ]] ||
		cmdline+=$(awk '$1 == "bogomips" { printf " tsc_early_khz=%d", $3 * 500; exit }' /proc/cpuinfo)
}

# unpack_debian SUITE[-backports] ARCHITECTURE PACKAGES DIR [MMDEBSTRAP OPTION...]
unpack_debian() {
	local suite=${1%-backports} options=("${@:5}")

	[[ $suite = "$1" ]] || options+=(--aptopt="APT::Default-Release \"$1\""
		--setup-hook="sed -i '1{p;s/ $suite / $1 /}' \"\$1/etc/apt/sources.list\"")
	[[ $EUID = 0 ]] || options+=(--mode=chrootless)
	"$REPO/tools/need-packages" mmdebstrap debian-archive-keyring gpg >&2
	mmdebstrap --quiet --variant=extract --architectures="$2" --include="$3" "${options[@]}" \
		"$suite" "$4" </dev/null
}

# in_root ROOT DIR COMMAND...: runs COMMAND inside ROOT, with DIR as its directory.
in_root() {
	local enter=(unshare --mount) user=()

	if [[ $EUID != 0 ]]; then
		enter+=(--map-root-user)
		if ! "${enter[@]}" true 2>/dev/null; then
			enter=(sudo unshare --mount)
			user=("--userspec=$EUID:$(id -g)")
		fi
	fi
	# shellcheck disable=SC2016 # expanded by the inner shell
	"${enter[@]}" sh -ec '
		mount --rbind /proc "$1/proc"
		mount --rbind /dev "$1/dev"
		mount -t tmpfs tmpfs "$1/tmp"
		mount --bind "$2" "$1/build"
		shift 2
		exec chroot "$@"' sh "$1" "$2" "${user[@]}" "$1" \
		/usr/bin/env -i -C /build PATH=/usr/bin:/usr/sbin ${KCFLAGS:+"KCFLAGS=$KCFLAGS"} "${@:3}"
}
