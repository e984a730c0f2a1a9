# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
#
# What the scripts on the host share.

REPO=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
CACHE=$(realpath -m "${XDG_CACHE_HOME:-$HOME/.cache}/ccswap")
KERNELS=(6.1 6.12 7)
DEFAULT_KERNEL=6.12
PATH=$PATH:/usr/sbin:/sbin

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
