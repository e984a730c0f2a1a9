# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Completion for ccswapctl(8).

_ccswapctl_values() {
	case $1 in
	compressor) echo auto lz4 lzo zstd wk ;;
	allocator) echo cell bucket ;;
	dense) echo zstd off ;;
	encrypt) echo on off ;;
	over_budget) echo write refuse ;;
	charge) echo auto on off ;;
	policy) echo adaptive fixed ;;
	mode | --only) echo swap cache ;;
	--output | -o) ccswapctl status --help | awk '/^  [A-Z]/ { print $1 }' ;;
	backing | pool_max | write_budget) echo none ;;
	esac
}

_ccswapctl_words() {
	local changeable='compressor= dense= dense_after= group_pages= write_budget= policy= pool_max= pool_min='
	changeable+=' backing= encrypt= over_budget= charge='
	local fixed='mode= size= allocator= priority=' devices

	devices=$(cd /dev && compgen -G 'ccswap[0-9]*')
	[[ $2 != /* ]] || devices=$(compgen -G '/dev/ccswap[0-9]*')
	case $1 in
	'') echo adopt release reload up down status summary top set check watch metrics fall-back --help --version ;;
	adopt) echo --dry-run --yes "$(awk 'NR > 1 && $1 !~ "^/dev/(ccswap|zram)" { print $1 }' /proc/swaps)" ;;
	release) echo --dry-run --yes ;;
	reload) echo --config --only ;;
	up) echo --config --only --boot --force "$fixed" "$changeable" ;;
	check) echo --config --force "$fixed" "$changeable" ;;
	down) echo --force --only "$devices" ;;
	status) echo --json --bytes --raw --noheadings --output --output-all "$devices" ;;
	summary) echo --json ;;
	top) echo --once --json --bytes --interval ;;
	metrics) echo --cgroups ;;
	watch) echo --interval "$devices" ;;
	set) echo "$devices" "$changeable" ;;
	esac
}

_ccswapctl() {
	local word=$2 previous=${COMP_WORDS[COMP_CWORD - 1]} command='' setting='' words

	((COMP_CWORD == 1)) || command=${COMP_WORDS[1]}
	# The shell makes three words of NAME=VALUE.
	if [[ ${COMP_WORDS[COMP_CWORD]} = = ]]; then
		setting=$previous word=''
	elif [[ $previous = = ]]; then
		setting=${COMP_WORDS[COMP_CWORD - 2]}
	elif [[ $previous = -o || $previous = --output || $previous = --interval || $previous = --only ]]; then
		setting=$previous
	fi

	if [[ ${setting:-$previous} = --config || ($setting = backing && $word != n*) ]]; then
		compopt -o default
		COMPREPLY=()
		return
	elif [[ $setting ]]; then
		words=$(_ccswapctl_values "$setting")
	else
		words=$(_ccswapctl_words "$command" "$word")
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
	[[ ${COMPREPLY[0]:-} != *= ]] || compopt -o nospace
}

complete -F _ccswapctl ccswapctl
