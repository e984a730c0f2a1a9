# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# guest: --append module.sig_enforce=1
# kernel: 6.12
#
# A kernel that loads only signed modules, as under Secure Boot.

test_up_says_how_to_enrol_the_key() {
	expect_error 'Secure Boot*mokutil --import' up ''
	expect_all_down
}
