# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
#
# Random writes, reads, discards, actions and settings against a shadow copy.

# agrees_with_model SEED
agrees_with_model() {
	load size=$((16 * MEG))
	model "$DEV" "$SYS" "$1" "$(scaled 1200)"
}

test_device_agrees_with_the_model() {
	load_codecs
	agrees_with_model 1
}

test_device_agrees_with_the_model_with_only_built_in_codecs() {
	agrees_with_model 2
}

# The least backing, so that it is cleaned all the time.
test_device_with_a_backing_agrees_with_the_model() {
	load_backed 4 size=$((16 * MEG)) dense_after=120
	model "$DEV" "$SYS" 4 "$(scaled 1200)"
}
